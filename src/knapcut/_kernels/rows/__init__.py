"""The kernels that serve `knapcut._rows`."""
