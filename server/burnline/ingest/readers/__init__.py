"""One reader for each kind of log, and for the small files beside them."""
