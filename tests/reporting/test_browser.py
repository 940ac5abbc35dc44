"""The reports of the examples, opened in a real browser."""

from fitlab.reporting.details import Details
from fitlab.reporting.report import write_report

OVERHANG = "document.documentElement.scrollWidth - document.documentElement.clientWidth"
CLIPPED_TEXT = """[...document.querySelectorAll("figure text")].filter(text => {
    const box = text.getBoundingClientRect(), svg = text.ownerSVGElement.getBoundingClientRect();
    return box.left < svg.left - 1 || box.right > svg.right + 1
        || box.top < svg.top - 1 || box.bottom > svg.bottom + 1;
}).map(text => text.textContent)"""


def check_layout(page):
    for width in (390, 1280):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate(OVERHANG) <= 0, (page.url, width)
    assert page.evaluate(CLIPPED_TEXT) == [], page.url


def test_the_index_leads_to_every_report(page, lab):
    index = lab / "reports" / "index.html"
    page.goto(index.as_uri())
    check_layout(page)
    assert page.locator("#overlays figure svg").count() > 0
    links = page.locator(".entry h3 a")
    addresses = links.evaluate_all("links => links.map(link => link.href)")
    assert set(addresses) == {file.as_uri() for file in index.parent.rglob("*.html")} - {page.url}
    with page.expect_navigation(url=addresses[0]):
        links.first.click()
    for address in addresses:
        page.goto(address)
        assert page.locator(".answer p").inner_text()
        check_layout(page)


def test_hostile_and_endless_names_stay_text_within_the_page(page, made_up, tmp_path):
    names = ["<img src=x onerror=alert(1)>", "</title><script>alert(1)</script>", "W" * 300]
    result = made_up([*names, "시편", *"ABCDE"], file=names[2], label=names[2])
    write_report(result, tmp_path / "r.html", details=Details(*[" ".join(names)] * 5))
    page.goto((tmp_path / "r.html").as_uri())
    check_layout(page)
    assert page.locator("#records td:first-child").all_inner_texts()[:4] == [*names, "시편"]
    assert page.locator("img, script").count() == 0


def test_hovering_over_a_point_finds_its_name(page, made_up, tmp_path):
    write_report(made_up(), tmp_path / "r.html")
    page.goto((tmp_path / "r.html").as_uri())
    # Nine failures and the arrow are drawn before the one marker of the three runouts.
    marker = page.locator("#results use").nth(10)
    marker.hover(force=True)
    assert page.locator("#results circle:hover title").text_content() == "J\nK\nL"
