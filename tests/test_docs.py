import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from markdown_it import MarkdownIt

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def tokens(page):
    return MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))


def relative_links(page):
    inline = [child for token in tokens(page) for child in token.children or []]
    targets = [token.attrGet("href") or token.attrGet("src") for token in inline]
    return [urlsplit(target) for target in targets if target and not urlsplit(target).scheme]


def anchors(page):
    parsed = tokens(page)
    headings = [parsed[at + 1] for at, token in enumerate(parsed) if token.type == "heading_open"]
    return {re.sub(r"[^\w\- ]", "", head.content.lower()).replace(" ", "-") for head in headings}


def target_of(page, link):
    return (page.parent / unquote(link.path)).resolve() if link.path else page


def broken_links(page):
    def resolves(link):
        target = target_of(page, link)
        if link.fragment and target.suffix == ".md" and target.exists():
            return unquote(link.fragment) in anchors(target)
        return target.exists()

    return [link.geturl() for link in relative_links(page) if not resolves(link)]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_relative_links_resolve(page):
    assert broken_links(page) == []


def test_a_missing_file_picture_or_heading_counts_as_broken(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# Top, `one`\n[a](#top-one) [b](#other) [c](gone.md) ![d](gone.png) `[e](f)`")
    assert broken_links(page) == ["#other", "gone.md", "gone.png"]


def test_every_page_is_linked_from_the_readme():
    readme, *others = PAGES
    linked = {target_of(readme, link) for link in relative_links(readme)}
    assert [page.name for page in others if page not in linked] == []
