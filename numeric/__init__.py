"""The float twin of exactlss: the same names, its own algorithms, and identification from data."""
