"""The trait of a total that does not split its cache writes by life, and of a rest whose split is a guess."""

UNSPLIT = 1 << 10
