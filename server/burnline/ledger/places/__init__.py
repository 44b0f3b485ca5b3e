"""Projects, repositories and branches."""
