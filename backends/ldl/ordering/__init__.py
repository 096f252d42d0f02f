"""The choice of a pivot order. All of it but the call to METIS is part of `ldl.compiled`."""
