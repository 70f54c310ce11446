"""What every other package needs: the error for bad input, array types, the cache and the compiler."""
