"""The running daemon: the only package with sockets, threads or SQL."""
