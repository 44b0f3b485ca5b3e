"""Shows a page in the user's browser."""

import os
import webbrowser

from burnline.system import locations


def show(html: str, name: str) -> None:
    path = locations.page_file(name)
    locations.write_atomically(path, html.encode())
    os.chdir(path.parent)  # a browser is looked for in the current folder too, which is someone's project
    print(f"Opened {path}" if webbrowser.open(path.as_uri()) else f"No browser was found. Open {path}")
