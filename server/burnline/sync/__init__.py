"""The shared folder, through which machines exchange their facts with no server."""
