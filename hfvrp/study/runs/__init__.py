"""Running many solves: changed cases, parallel runs that are kept on disk, and their statistics."""
