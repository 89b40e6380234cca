"""The kernels that serve `knapcut._core`."""
