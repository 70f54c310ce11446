"""The servers, clients and browser that the benchmarks and the tests set up."""
