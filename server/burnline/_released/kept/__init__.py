"""Released names that burnline itself no longer uses, in one module for each module that had them."""
