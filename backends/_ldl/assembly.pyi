"""Nothing here is visible from Python; the declarations are in the .pxd file."""
