"""The loop of a running front end: following the logs, publishing the status, alerts and background work."""
