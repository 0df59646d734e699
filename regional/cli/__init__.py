"""The `ombrian` command: flags in, one library call, a message out."""
