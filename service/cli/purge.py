"""`sidesway purge` and `sidesway transfer`: they erase stored jobs, or give them to another API key.

The store files each job under an "owner": `name.NAME` for a named API key, `key.DIGEST` for an unnamed one,
and `local` for a service without keys.
"""

import argparse
import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING

from service.cli import console
from service.cli.console import BAD_INPUT, UNAVAILABLE, Failure
from workers.settings import MIB, CannotStart, Settings

if TYPE_CHECKING:
    from workers.store.upkeep import StoreUpkeep

DAY = 86400


def purge(arguments: argparse.Namespace) -> int:
    settings = Settings.read(vars(arguments))
    shorten = arguments.keep is not None
    age = arguments.keep if shorten else arguments.older_than
    with _opened_store(settings) as store:
        holdings = store.holdings()
        if age is None and not (arguments.owner or arguments.withdrawn):
            for owner, (jobs, held) in holdings.items():
                console.show(f"{_label(owner)}: {_jobs(jobs)}, {held / MIB:.1f} MiB")
            console.tell("Nothing was erased. Choose jobs with --older-than, --owner or --withdrawn.")
            return 0
        verb, total = "would be" if arguments.dry_run else "", 0
        for owner in _chosen(arguments, settings, holdings):
            erased, shortened = store.purge(owner, age and age * DAY, shorten, arguments.dry_run)
            rest = f", {shortened} to expire sooner" if shorten else ""
            console.show(f"{_label(owner)}: {_jobs(erased)}{rest}")
            total += erased
        console.show(" ".join(filter(None, [_jobs(total), verb, "erased."])))
        if total and not arguments.dry_run and settings.redis_url:
            store.compact()  # `serve` does this for the embedded server, when the disk allows
    return 0


def transfer(arguments: argparse.Namespace) -> int:
    settings = Settings.read(vars(arguments))
    # The name must be that of a present key, or a misspelling would hide the jobs from everyone.
    taker = _named(arguments.to, _key_owners(settings, "--to"), "No API key is named {!r}. The keys are")
    with _opened_store(settings) as store:
        giver = _named(arguments.giver, store.holdings())
        console.show(f"{_jobs(store.transfer(giver, taker))} given to {_label(taker)}.")
    return 0


@contextmanager
def _opened_store(settings: Settings) -> Iterator["StoreUpkeep"]:
    if sys.platform == "win32":
        raise CannotStart("This command runs on Linux and macOS. On Windows use WSL or Docker.")
    from service.hosting.embedded import borrow_server
    from workers.store.connection import StoreUnavailable, check_server, explain
    from workers.store.upkeep import StoreUpkeep

    if settings.redis_url:
        check_server(settings.redis_url)
    try:
        with nullcontext(settings.redis_url) if settings.redis_url else borrow_server(settings) as url:
            yield StoreUpkeep(url, timeout=30)
    except StoreUnavailable as error:
        raise Failure(UNAVAILABLE, "store_unavailable", f"{explain(error)} {error}") from None


def _chosen(arguments: argparse.Namespace, settings: Settings, owners: Collection[str]) -> list[str]:
    """Return those of `owners` that --owner or --withdrawn selects, or all if neither flag is given."""
    if arguments.withdrawn:
        valid = _key_owners(settings, "--withdrawn")
        return [owner for owner in owners if owner not in valid]
    return [_named(name, owners) for name in arguments.owner or owners]


def _key_owners(settings: Settings, flag: str) -> set[str]:
    """Return the owners of the API keys in the settings, or fail with a message that `flag` needs keys."""
    from service.api.configuration import Keys

    if not (keys := Keys(settings)):
        detail = f"{flag} needs the keys that are still valid: --api-keys-file or SIDESWAY_API_KEYS."
        raise Failure(BAD_INPUT, "no_keys", detail)
    return keys.owners


def _named(
    name: str, owners: Collection[str], refusal: str = "No job belongs to {!r}. The owners are"
) -> str:
    """Return the one of `owners` that `name` means. `name` may be the owner itself or its `_label`.

    If there is none, fail with the message `refusal`, followed by a list of the `owners`.
    """
    by_name = {_label(owner): owner for owner in owners} | {owner: owner for owner in owners}
    if name not in by_name:
        known = ", ".join(sorted(map(_label, owners))) or "none"
        raise Failure(BAD_INPUT, "unknown_owner", f"{refusal.format(name)}: {known}.")
    return by_name[name]


def _label(owner: str) -> str:
    """Return an owner as it is displayed: without the prefix `name.`, unless that would be ambiguous."""
    name = owner.removeprefix("name.")
    return owner if name == "local" or name.startswith(("key.", "name.")) else name


def _jobs(count: int) -> str:
    return f"{count} job" if count == 1 else f"{count} jobs"
