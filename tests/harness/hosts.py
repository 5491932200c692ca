"""Several hosts on one machine: network namespaces on a switch of their own. It needs root and iproute2."""

import os
import secrets
import shutil
import subprocess
from contextlib import ExitStack, contextmanager

CAN_RUN = os.getuid() == 0 and all(map(shutil.which, ("ip", "unshare")))


def ip(words):
    subprocess.run(["ip", *words.split()], check=True, capture_output=True)


class Host:
    """The switch is in a namespace too, so a host reaches the other hosts and nothing else."""

    def __init__(self, switch, number):
        self._switch, self._port = switch, f"port{number}"
        self.namespace = f"{switch}-{number}"
        self.address, self.mac = f"10.77.0.{number}", f"02:00:00:77:00:{number:02x}"

    @property
    def inside(self):
        """The command that runs another on this host."""
        return ["ip", "netns", "exec", self.namespace]

    def with_a_disk(self, folder):
        """Likewise, with an empty disk at that folder, which no other process sees."""
        return [
            *self.inside,
            "unshare",
            "--mount",
            "sh",
            "-c",
            'mount -t tmpfs disk "$0" && exec "$@"',
            folder,
        ]

    def plug_in(self, hosts):
        own = f"-n {self.namespace}"
        ip(f"{own} link add eth0 address {self.mac} type veth peer {self._port} netns {self._switch}")
        ip(f"{own} address add {self.address}/24 dev eth0")
        for device in ("lo", "eth0"):
            ip(f"{own} link set {device} up")
        # Or else a cut link would soon be reported as "no route to host".
        for other in hosts:
            ip(f"{own} neighbour add {other.address} lladdr {other.mac} dev eth0 nud permanent")
        self.restore()

    def cut(self):
        """Its packets are dropped, and neither end is told."""
        ip(f"-n {self._switch} link set {self._port} nomaster")

    def restore(self):
        ip(f"-n {self._switch} link set {self._port} master switch up")


@contextmanager
def network(count):
    switch = f"infillopt-{secrets.token_hex(4)}"
    hosts = [Host(switch, number) for number in range(1, count + 1)]
    with ExitStack() as made:
        for namespace in (switch, *(host.namespace for host in hosts)):
            ip(f"netns add {namespace}")
            made.callback(ip, f"netns delete {namespace}")
        ip(f"-n {switch} link add switch up type bridge")
        for host in hosts:
            host.plug_in(hosts)
        yield hosts
