"""In real Chromium: an edit changes only what was meant, and it can be taken back."""

import re
import zipfile

from playwright.sync_api import expect

from recorder.editing import edits
from recorder.library import fingerprints, log
from tests.library.aired import log_air
from tests.library.edited import FIRST, RATE, SECOND, assert_in_order, layout
from tests.library.shelf import NEW_YEAR, add_song, add_take, noise, set_columns
from tests.repeats.air import song
from tests.review.browsing import expect_heading, expect_notice, press


def keys(page, *names):
    for name in names:
        page.keyboard.press(name)


def test_ticks_take_in_no_hidden_song_and_leave_out_no_missing_one_unannounced(page, library, take):
    log_air(library, "old", NEW_YEAR - 600, *[((100 + n, "Old", f"{n}"), 1) for n in range(49)])
    library.db.execute("UPDATE entries SET status = 'kept' WHERE station = 'old'")
    rows = page.locator(".song-row")

    def deleted():
        return [row.title for row in log.entries(library) if row.reason == log.DELETED]

    page.goto("#/songs")
    page.get_by_label("Select First").check()
    press(page, "Next page")
    page.get_by_label("Select 0", exact=True).check()
    press(page, "Delete")
    expect(page.get_by_role("dialog")).to_contain_text("1 song on other pages")
    press(page, "Only the 1 here")
    expect(rows).to_have_count(50)
    assert deleted() == ["0"]

    # One leaves the list by a search, and another by a change that is made elsewhere.
    page.get_by_label("Select 48").check()
    page.get_by_label("Search").fill("old 4")
    expect(rows).to_have_count(13)
    for title in ("40", "41"):
        page.get_by_label(f"Select {title}").check()
    library.db.execute("UPDATE songs SET title = 'New' WHERE title = '41'")
    rows.first.get_by_role("button", name="Star").click()
    expect(rows).to_have_count(12)
    press(page, "Delete")
    expect_notice(page, "Deleted")
    assert deleted() == ["0", "40"]

    log.get(library, FIRST).path.unlink()
    page.get_by_label("Search").fill("test")
    expect(rows).to_have_count(2)
    page.get_by_label("Select First").check()
    page.get_by_label("Select Song").check()
    with page.expect_download() as started:
        press(page, "Download")
    expect_notice(page, "the file is missing: “First”")
    with zipfile.ZipFile(started.value.path()) as archive:
        assert len(archive.namelist()) == 2
        assert archive.read("Left out.txt").decode().splitlines()[-1] == "First"


def test_each_undo_is_of_one_edit_whatever_came_after_it_or_went_wrong(page, library, take):
    def state():
        first = log.get(library, FIRST)
        return first.start_sample / RATE, first.starred

    page.goto(f"#/song/{FIRST}")
    press(page, "Move the start +1 s")
    press(page, "Save the cut")
    expect_notice(page, "Cut again")
    keys(page, "f")
    expect_notice(page, "Starred")
    expect(page.get_by_role("button", name="Star", pressed=True)).to_be_visible()
    page.context.set_offline(True)
    keys(page, "u")
    expect_notice(page, "Try again")
    page.context.set_offline(False)
    keys(page, "u")
    expect_notice(page, "Undone")
    assert state() == (11, False)

    press(page, "Redo")
    expect_notice(page, "Done again")
    expect(page.get_by_role("button", name="Star", pressed=True)).to_be_visible()
    page.route("**/api/undo", lambda route: route.abort(), times=1)
    press(page, "Undo the new cut")
    press(page, "Try again")
    expect_notice(page, "Undone")
    assert state() == (10, True)

    # This one is carried out, but its answer is lost.
    page.route("**/api/undo", lambda route: (route.fetch(), route.abort()), times=1)
    keys(page, "u")
    expect_notice(page, "reach fmrec")
    keys(page, "u")
    expect_notice(page, "Nothing to undo")
    assert state() == (10, False)


def test_a_moved_edge_is_dropped_by_no_way_of_leaving(page, library, take):
    dialog, moved = page.get_by_role("dialog"), page.get_by_text("Moved +1.00 s")

    def expect_question(answer):
        expect(dialog).to_contain_text("Save the cut?")
        dialog.get_by_role("button", name=answer).click()
        expect(dialog).to_have_count(0)

    page.goto("#/review")
    press(page, "Move the start +1 s")
    press(page, "Skip")
    expect_question("Cancel")
    press(page, "Open")
    expect_question("Save")
    expect(page.get_by_role("button", name="Undo the new cut")).to_be_visible()
    assert log.get(library, SECOND).start_sample == 31 * RATE

    press(page, "Move the start +1 s")
    page.get_by_role("link", name="Day").press("Enter")
    expect_question("Cancel")
    expect(page).to_have_url(re.compile(f"song/{SECOND}$"))
    page.go_back()
    expect_question("Cancel")
    with page.expect_event("dialog") as asked:
        page.evaluate("setTimeout(() => location.reload())")
    asked.value.dismiss()
    press(page, "Show more")
    press(page, "Show less")
    expect(page.get_by_role("button", name="Show more")).to_be_visible()
    expect(moved).to_be_visible()

    plot = page.locator(".chart .plot")  # from 1 s to 80 s
    plot.click(position={"x": plot.bounding_box()["width"] * (38 - 1) / 79, "y": 80})
    keys(page, "Space", "x")
    expect_question("Save")
    expect_notice(page, "Split at")
    assert [start_s for reason, start_s, _ in layout(library) if reason == "song"][1] == 32
    assert_in_order(library)


def test_a_song_comes_back_as_it_was_or_else_with_a_warning(page, library, take):
    edits.delete(library, SECOND)
    edits.cut(library, FIRST, None, 34 * RATE)
    page.goto("#/songs?show=deleted")
    press(page, "Restore")
    expect_notice(page, "It is 4 s shorter than it was: the song beside it now has that part.")
    keys(page, "u")
    expect_notice(page, "Undone")

    edits.cut(library, FIRST, None, 25 * RATE)
    press(page, "Restore")
    expect(page.locator(".notice > span")).to_have_text("Restored “Song at 00:00”.")
    assert log.get(library, SECOND).file_span == (30 * RATE, 50 * RATE)
    assert_in_order(library)


def test_a_block_from_a_repeat_takes_the_kept_copy_and_restoring_lifts_it(page, radio):
    kept, repeat = radio.play(song(1, 20)), radio.play(song(1, 20))

    def state():
        return bool(radio[kept].path), len(fingerprints.unwanted(radio.library))

    page.goto(f"#/song/{repeat.id}")
    press(page, "Never save this again")
    expect_notice(page, "Never saving")
    assert state() == (False, 1)

    page.goto(f"#/day?id={repeat.id}")
    expect(page.locator(".details")).to_contain_text("no longer has a copy of this song")
    page.locator(f"li[data-id='{kept.id}']").click()
    press(page, "Restore")
    expect_notice(page, "Restored")
    assert state() == (True, 0)
    page.locator(f"li[data-id='{repeat.id}']").click()
    expect(page.locator(".details")).to_contain_text("already in the library")
    keys(page, "u")
    expect_notice(page, "Undone")
    assert state() == (False, 1)


def test_a_name_from_another_device_is_shown_and_no_typing_is_lost(page, library, take):
    title = page.get_by_label("Title", exact=True)
    other = page.get_by_role("alert").filter(has_text="named")
    page.goto("#/naming")
    title.fill("Mine")
    edits.rename(library, SECOND, artist="Band", title="Theirs")
    keys(page, "Enter")
    expect(other).to_contain_text("“Band - Theirs”")
    expect(title).to_have_value("Mine")
    assert log.get(library, SECOND).title == "Theirs"
    page.get_by_role("link", name="Back").click()
    press(page, "Save")
    expect_heading(page, "Songs")
    assert log.get(library, SECOND).name.words == (None, "Mine")

    keys(page, "r")
    title.fill("Mine again")
    page.route("**/rename", lambda route: route.abort(), times=1)
    keys(page, "Enter")
    expect(page.get_by_role("dialog")).to_contain_text("reach fmrec")
    edits.rename(library, SECOND, title="Theirs again")
    title.press("End")
    keys(page, "Enter")
    expect(other).to_contain_text("“Theirs again”")
    expect(title).to_have_value("Mine again")
    expect(page.locator(".song-row").first).to_contain_text("Theirs again")

    press(page, "Save")
    expect_notice(page, "Renamed")
    edits.rename(library, SECOND, title="Their last word")
    keys(page, "u")
    expect_notice(page, "changed again since")
    assert log.get(library, SECOND).title == "Their last word"


def test_a_song_across_midnight_is_reviewed_with_the_day_on_which_it_began(page, library):
    take = add_take(library, noise(30), started_at=NEW_YEAR - 10)
    add_song(library, take, 0, 20)
    set_columns(library, add_song(library, take, 20, 30).id, reviewed=True)
    review = page.get_by_role("button", name="Review")
    page.goto("#/day")
    expect(page.locator(".order li")).to_have_count(2)
    expect(review).to_have_count(0)
    press(page, "Earlier day")
    review.click()
    press(page, "Accept")
    expect(page.get_by_text("Everything here has been reviewed")).to_be_visible()
