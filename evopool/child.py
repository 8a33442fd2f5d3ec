"""A child of the launcher. Its orders come on standard input, and it ends when that closes."""

import json
import logging
import os
import pickle
import signal
import sys
import threading
from contextlib import suppress
from typing import Any

from evoshared.errors import EvoPoolError, InputError


def _serve(orders: dict[str, Any]) -> None:
    from evostore.server import serve

    def answer(**fields: object) -> None:
        print(json.dumps(fields), flush=True)

    def end_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=end_with_parent, daemon=True).start()
    try:
        serve(host="127.0.0.1", port=0, announce=lambda url: answer(url=url), **orders)
    except EvoPoolError as error:
        answer(error=str(error), bad_input=isinstance(error, InputError))


def main() -> None:
    logging.basicConfig(level=logging.ERROR, format="%(message)s")
    role = sys.argv[1]
    if role == "workers":
        from evoworker.crew import use_one_thread

        use_one_thread()
    sys.path += [folder for folder in pickle.load(sys.stdin.buffer) if folder not in sys.path]
    orders = pickle.load(sys.stdin.buffer)
    if role == "store":
        _serve(orders)
    else:
        orders.work(lifeline=sys.stdin.fileno())


if __name__ == "__main__":
    with suppress(KeyboardInterrupt, EOFError, EvoPoolError):
        main()
