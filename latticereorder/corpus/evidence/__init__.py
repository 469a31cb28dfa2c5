"""What shows each format in a sample. `sniff` asks these modules in turn; they read no file and log nothing."""
