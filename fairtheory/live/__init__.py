"""The live allocator, and the file that it is saved in."""
