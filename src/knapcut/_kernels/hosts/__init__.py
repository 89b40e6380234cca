"""The kernels that serve `knapcut._hosts`."""
