"""What a study keeps on disk, and its format."""
