"""Starting and supervising the servers. This package is private."""
