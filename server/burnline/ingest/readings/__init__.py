"""The limits and costs that are in no log: from a plugin, a status line or an agent's cache."""
