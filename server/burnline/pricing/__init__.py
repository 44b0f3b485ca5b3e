"""Model names, dated rates and the user's own prices."""
