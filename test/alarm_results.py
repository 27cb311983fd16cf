"""Prints the alarms' figures in docs/results.md. `make results-alarms` runs this."""

import contextlib
import random
import statistics
import tempfile
import threading
import time
from pathlib import Path

import click
import kills
import rclpy
from browser import chromium
from rclpy.executors import SingleThreadedExecutor

from mv_tracker import msg
from mv_tracker.ros.isolation import private_domain
from mv_tracker.web.live_page.access import DEFAULT_HOST, DEFAULT_PORT

TRIES = 20
# The time of the first paint after each fall's card has appeared.
WATCH_FOR_FALLS = """() => {
  window.shown = [];
  const falls = document.getElementById("falls");
  const note = () => requestAnimationFrame(() => shown.push(Date.now() / 1000));
  new MutationObserver(() => falls.children.length && note()).observe(falls, { childList: true });
}"""


@contextlib.contextmanager
def new_ward():
    with private_domain(), tempfile.TemporaryDirectory() as folder:
        rclpy.init(args=[])
        node, executor = rclpy.create_node("ward"), SingleThreadedExecutor()
        executor.add_node(node)
        ward = kills.Ward(node, executor, Path(folder))
        try:
            yield ward
        finally:
            ward.kill(*ward.processes)
            rclpy.shutdown()


def print_kills(rounds, seed):
    with new_ward() as ward:
        kills.play(ward, rounds, seed)
    logged = [entry.event for entry in ward.entries]
    print(f"{rounds} rounds: {len(logged)} entries, {sum(kills.story(ward.entries))} sound pairs")
    lost = sum(event not in ward.events for event in logged)
    print(f"fall_events: {lost} lost, {len(ward.events) - len(logged) + lost} repeated")


def print_blindness():
    delays, chance = [], random.Random(0)
    with new_ward() as ward:
        ward.start("fusion", "publisher")
        for _ in range(TRIES):
            ward.is_on = True
            ward.let_it_watch(10)
            ward.wait(chance.uniform(0, 0.4))
            ward.is_on, stopped = False, time.monotonic()
            ward.wait(60, lambda: ward.beats[-1].state == msg.Heartbeat.STATE_BLIND)
            delays.append(time.monotonic() - stopped)
    print_delays("from the cameras' stop to a blind heartbeat", delays)


def print_page_delay():
    with new_ward() as ward, chromium() as browser:
        ward.start("fusion", "publisher", "page")
        ward.let_it_watch(20)
        page = browser.new_page()
        page.goto(f"http://{DEFAULT_HOST}:{DEFAULT_PORT}")
        page.evaluate(WATCH_FOR_FALLS)
        player = threading.Thread(target=fall_again_and_again, args=[ward])
        player.start()
        while player.is_alive():
            page.wait_for_timeout(500)
        shown = page.evaluate("shown")
    logged = [each.logged_at.sec + each.logged_at.nanosec / 1e9 for each in ward.entries[::2]]
    delays = [later - earlier for earlier, later in zip(logged, shown, strict=True)]
    print_delays("from a fall's entry to its card on the page", delays)


def fall_again_and_again(ward):
    for down in [True, False] * TRIES:
        ward.move(down=down)
        ward.let_it_watch(25)


def print_delays(what, delays):
    print(f"{what}: median {statistics.median(delays):.2f} s, longest {max(delays):.2f} s")


@click.command()
@click.option("--rounds", default=50, help="Of kills.")
@click.option("--seed", default=0)
def main(rounds, seed):
    print_blindness()
    print_page_delay()
    print_kills(rounds, seed)


if __name__ == "__main__":
    main()
