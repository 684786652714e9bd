"""Retake the pictures in docs/images from the demo: python -m tests.support.pictures [NAME ...]"""

import argparse
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Error, expect

from tests.support.browser import PATIENCE_MS, chromium
from tests.support.pictures import offices, trading
from tests.support.pictures.studio import Picture
from tests.support.stack import ROOT, SharedStack

SMALL, LARGE = 8, 1000
#: By the demo's number of classes, in the order of taking. The trading screens wait for trading to show.
PICTURES = {
    SMALL: (
        Picture(offices.applicant, "applicant", height=1130),
        Picture(offices.operator, "operator", 1280, 680),
        Picture(offices.membership_staff, "automation", height=860),
        Picture(offices.committee, "committee1"),
        Picture(offices.meeting, "committee1", theme="light"),
        Picture(offices.options_committee, "options", 1280, 800, "light"),
        Picture(offices.study, "options", 1280, 800),
        Picture(offices.surveillance, "surveillance"),
        Picture(trading.trade_review, "official1", height=810),
        Picture(trading.floor_broker, "broker", 1360, 760),
        Picture(trading.series, "broker"),
        Picture(trading.chain, "broker"),
        Picture(trading.desk, "rsqt", 1920, 1080),
        Picture(trading.why, "rsqt", height=560),
        Picture(trading.specialist, "specialist", height=620),
    ),
    LARGE: (
        Picture(trading.market_state, "official1"),
        Picture(trading.floor_official, "official1"),
        Picture(offices.records, "official1", height=930),
        Picture(offices.tomorrow, "operator", height=860),
    ),
}


def take(pictures, classes, folder):
    """Yields the name of each that could not be staged. Its file is left as it was."""
    size = ["--classes", str(classes)] if classes != SMALL else []
    with (
        tempfile.TemporaryDirectory() as scratch,
        SharedStack(Path(scratch) / "data", "demo", "--no-browser", *size).already_migrated() as demo,
        chromium() as browser,
    ):
        for picture in pictures:
            try:
                picture.take(browser, demo, folder)
                print("Took", picture.name, flush=True)
            except (AssertionError, Error) as error:
                print("FAILED", picture.name, error, flush=True)
                yield picture.name


def main():
    names = [picture.name for pictures in PICTURES.values() for picture in pictures]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"these, instead of all: {', '.join(names)}")
    parser.add_argument("--folder", type=Path, default=ROOT / "docs/images", help="where to write them")
    options = parser.parse_args()
    if unknown := sorted(set(options.names) - set(names)):
        parser.error(f"no picture is called {', '.join(unknown)}. Choose from {', '.join(names)}")
    options.folder.mkdir(parents=True, exist_ok=True)
    expect.set_options(timeout=PATIENCE_MS)
    failed = []
    for classes, pictures in PICTURES.items():
        if chosen := [picture for picture in pictures if picture.name in (options.names or names)]:
            failed += take(chosen, classes, options.folder)
    if failed:
        sys.exit(f"Not retaken: {', '.join(failed)}")


if __name__ == "__main__":
    main()
