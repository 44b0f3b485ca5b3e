"""What became of the commits that a branch dropped. Reflogs do not hold that, so git is asked."""
