"""Timings for Prometheus. Each is observed once a batch, so that orders pay next to nothing."""

from prometheus_client import CollectorRegistry, Histogram

_BUCKETS = (0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.5, 2.5)


class Meters:
    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        self.sync = self._histogram("sync", "Writing and syncing one batch of the journal")
        self.latency = self._histogram(
            "latency", "From taking up a batch's first message to releasing its answers"
        )

    def _histogram(self, name: str, meaning: str) -> Histogram:
        return Histogram(
            f"touchline_{name}_seconds", meaning, buckets=_BUCKETS, registry=self.registry
        )
