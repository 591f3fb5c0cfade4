import subprocess

import pytest
import redis

from service.hosting.embedded import EmbeddedServer
from tests.support.stack import eventually
from workers.runtime.lifetime import ask_kernel_to_kill_with_parent
from workers.settings import Settings


@pytest.fixture(scope="module")
def embedded(tmp_path_factory):
    server = EmbeddedServer(Settings(data_dir=str(tmp_path_factory.mktemp("store"))))
    with subprocess.Popen(server.command(), preexec_fn=ask_kernel_to_kill_with_parent) as process:
        try:
            eventually(server.answers)
            yield server
        finally:
            process.kill()


@pytest.fixture
def server(embedded):
    """A plain connection to an empty server with no worker and no reaper."""
    with redis.Redis.from_url(embedded.url) as connection:
        connection.config_set("maxmemory", 0, "maxmemory-policy", "noeviction", "appendfsync", "always")
        connection.client_kill_filter(_type="normal", skipme=True)  # with their buffers
        connection.flushall()
        yield connection
