"""The page, in a real browser."""

import json
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support import FIXTURES, ROOT

CASE = FIXTURES / "exercise/level8_ties3.in"
SMALL = "1 1 3 1\n0.5\n0.6\n0.7\n1\n1\n"  # level 7: one is served, one waits out a rest, one leaves


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def explore(browser, cli, tmp_path):
    problems, pages = [], []

    def opening(line, *paths, **options):
        cli(f"explore -o page.html {line}", *paths)
        page = browser.new_page(offline=True, **options)
        pages.append(page)
        page.on("pageerror", lambda error: problems.append(error))
        page.on(
            "request",
            lambda request: request.url.startswith("file:") or problems.append(request.url),
        )
        page.goto((tmp_path / "page.html").as_uri())
        return page

    yield opening
    for page in pages:
        page.close()
    assert problems == []


def test_stepping_shows_the_exercises_transcript(explore):
    page, expected = explore("--level 8", CASE), CASE.with_suffix(".out").read_text().splitlines()
    for line in expected[:-1]:
        page.keyboard.press("ArrowRight")
        assert page.inner_text("#transcript .current") == line
    assert page.locator("#statistics dd").all_inner_texts() == ["13", "13", "0", "0", "0", "0.096"]
    page.click("#back")
    assert page.inner_text("#transcript .current") == expected[-3]
    page.keyboard.press("Home")
    assert page.inner_text("#position") == f"step 0 of {len(expected) - 1}"


def test_the_shop_the_agenda_and_what_is_shared(explore, write):
    page = explore("--level 7", write(SMALL))
    page.locator("#slider").fill("3")
    assert "queue of lane 1: 0 → 1" in page.inner_text("#changed")
    assert "1 of 1 servers" in page.inner_text("#shared")
    assert page.locator("#agenda li").all_inner_texts() == [
        "0.600 Wait #2",
        "0.700 Arrive #3",
        "1.500 Done #1",
    ]
    page.locator("#slider").fill("6")
    assert [
        page.inner_text(f"{part} .customer") for part in (".server.busy", ".queue", "#gone")
    ] == ["1", "2", "3"]
    page.click("#forward")
    assert page.locator(".server.resting").count() == 1
    page.click("#last")
    assert page.locator(".server.idle").count() == 1


def test_following_playing_and_dragging(explore, write):
    page = explore("--level 7", write(SMALL))
    page.locator("#slider").fill("4")
    page.click(".queue .customer")
    assert [line.split()[2] for line in page.locator("#story li").all_inner_texts()] == [
        "arrives",
        "waits",
        "serves",
        "done",
    ]
    page.keyboard.press("]")
    assert page.inner_text(".server .followed") == "2"
    page.keyboard.press("Escape")
    assert page.locator(".followed").count() == 0

    page.locator("#chart").scroll_into_view_if_needed()
    box = page.locator("#chart").bounding_box()
    page.mouse.move(box["x"] + box["width"] - 5, box["y"] + 20)
    page.mouse.down()
    page.mouse.move(box["x"] + 2, box["y"] + 20)
    page.mouse.up()
    assert page.inner_text("#position") == "step 0 of 11"
    page.select_option("#speed", "200")
    page.click("#play")
    expect(page.locator("#position")).to_have_text("step 11 of 11")
    assert page.evaluate("document.getElementById('cursor').style.left") == "100%"


def test_on_a_phone_in_the_dark(explore):
    page = explore(
        "", ROOT / "examples/shop.toml", viewport={"width": 360, "height": 700}, color_scheme="dark"
    )
    page.locator("#slider").fill("200")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360

    def brightness():
        return page.evaluate(
            "Number(getComputedStyle(document.body).backgroundColor.match(/\\d+/)[0])"
        )

    assert brightness() < 60
    page.click("#theme")
    assert brightness() > 200


def test_names_stay_text(explore, write):
    name = "</script><img src=x onerror=alert(1)>{{7*7}}<!--"
    text = (ROOT / "examples/shop.toml").read_text()
    page = explore(
        "",
        write(
            text.replace('"Corner shop"', json.dumps(name)).replace('"till"', json.dumps(name)),
            "m.toml",
        ),
    )
    assert name in page.inner_text("h1") and name in page.inner_text("#shop")
    assert page.locator("img").count() == 0


def test_a_long_run_of_a_large_shop_is_a_window_under_ten_megabytes(explore, write, tmp_path):
    lanes = "[[lanes]]\ncount = 14\nservers = 25\nwaiting_room = 15\n"
    laws = 'arrivals = "exponential(rate=500)"\nservice = "exponential(1)"'
    model = f"version = 1\ngreedy = 1\npatience = 2\n{laws}\n{lanes}"
    page = explore("--customers 1e6 --from-step 3000", write(model, "m.toml"))
    assert (tmp_path / "page.html").stat().st_size < 10**7
    assert "steps 3,000 to 13,000" in page.inner_text("#window")
    page.keyboard.press("End")
    assert page.inner_text("#position") == "step 13000 of 13000" and "+2 lanes" in page.inner_text(
        "#shop"
    )


def test_bad_requests(cli):
    assert "the run has only 41 steps" in cli.error("explore --level 8 --from-step 99", CASE)
    assert "no run to explore" in cli.error("explore --level 1")
    assert "give a model" in cli.error("explore")


def go_to(page, words):
    """Move to the first step whose line has these words."""
    page.evaluate("words => go(frames.findIndex((frame) => frame.text.includes(words)))", words)
    assert words in page.inner_text("#event")


def test_a_network_shows_routes_classes_and_every_state_of_a_server(explore, write):
    text = (FIXTURES / "models/version2.toml").read_text()
    frail = write(text.replace("exponential(200)", "deterministic(20)"), "frail.toml")
    page = explore("--set arrival_rate=0.35", frail)
    assert (page.locator("#map rect").count(), page.locator("#classes span").count()) == (4, 4)
    assert page.locator("#map .route").count() >= 6
    assert "off duty" in page.inner_text("#shop") and "pool nurses" in page.inner_text("#shop")
    for words, shown in [
        ("is held at", ".server.held"),
        ("fails", ".server.broken"),
        ("is interrupted at doctor", ".queue .displaced"),
    ]:
        go_to(page, words)
        assert page.locator(shown).count() >= 1


def test_following_a_customer_across_stations(explore):
    page = explore("", ROOT / "examples/stools.toml")
    page.fill("#follow", "1")
    story = " ".join(page.locator("#story li").all_inner_texts())
    assert story.index("first_leg") < story.index("third_leg") < story.index("goes out")
    go_to(page, "#1 starts at second_leg")
    assert "second_leg" in page.text_content("#map .followed")


def test_a_deadlock_is_shown_as_far_as_it_got(explore, write):
    name = json.dumps("<img src=x>")
    station = 'capacity = 1\nservice = "deterministic(1)"\n'
    stations = f"[stations.a]\n{station}[stations.{name}]\n{station}"
    routes = {"one": f'["a", {name}]', "other": f'[{name}, "a"]'}
    classes = (
        f'[classes.{x}]\narrivals = "deterministic(9)"\nroute = {y}\n' for x, y in routes.items()
    )
    page = explore("", write(f"version = 2\n{stations}{''.join(classes)}", "stuck.toml"))
    page.keyboard.press("End")
    assert "deadlock at time 10" in page.inner_text("#window")
    assert (page.locator(".server.held").count(), page.locator("img").count()) == (2, 0)
