"""A local worker process. It does each batch of jobs that its parent sends, and sends back the results."""

import gc

from pipeline.flows.child_process import Parent


def main() -> None:
    parent = Parent()
    gc.set_threshold(*parent.receive())
    worker = parent.receive()
    while True:
        parent.send(worker(parent.receive()))


if __name__ == "__main__":
    main()
