"""Of a repository's address, only its path is kept."""

import pytest

from burnline.ledger.places import repositories
from burnline.workspace.origin import origin_in
from support.logs import claude_path, response


@pytest.mark.parametrize(
    "url",
    [
        "https://GitHub.com/Acme/App.git",
        "https://dev:s3cret@github.com:8443/acme/app/",
        "https://dev:s3/c?r#et@github.com/acme/app",
        "https://github.com/acme/app.git?token=s3cret",
        "ssh://git@github.com:22/acme/app.git",
        "git@github.com:acme/app",
        "git@[::1]:acme/app",
        "work:/acme/app.git/",
        "/acme/app/.git",
        "file:///acme/app",
    ],
)
def test_all_addresses_of_a_repository_are_one_origin(url):
    assert origin_in(url) == "acme/app"


@pytest.mark.parametrize("url", ["", "../app", "app", "https://github.com", "ext::ssh -i s3cret host", "a:\x1b[31m"])
def test_what_names_no_shared_place_is_none(url):
    assert origin_in(url) is None


def test_it_is_stored_without_its_token_and_follows_a_change(home):
    def origins():
        service = home.service()
        service.index()
        return [each.origin for each in repositories.known(service.store.db)]

    shop = home.repository()
    home.write(claude_path(str(shop)), response(1, cwd=str(shop)))
    home.git(shop, "remote", "add", "fork", "https://example.invalid/me/shop")
    assert origins() == [None]
    home.git(shop, "remote", "add", "origin", "https://dev:s3cret@example.invalid/acme/shop.git")
    assert origins() == ["acme/shop"]
    assert home.files_holding(b"s3cret") == ["config"]
    home.git(shop, "remote", "set-url", "origin", "git@example.invalid:globex/shop")
    assert origins() == ["globex/shop"]
