"""The compiled search that puts visits in order. Times are whole POSIX milliseconds."""
