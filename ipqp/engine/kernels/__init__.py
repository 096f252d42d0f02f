"""The engine's loops over entries. compiled.pyx lists the files in order."""
