"""A real Kubernetes API server on loopback. It has no node, so it judges pods and runs none."""

import json
import secrets
import shutil
import subprocess
from contextlib import ExitStack, contextmanager

import trustme

from runtime.process import SupervisedProcess
from tests.harness.service import free_port, until

CAN_RUN = all(map(shutil.which, ("etcd", "kube-apiserver", "kubectl", "helm")))


@contextmanager
def api_server(folder):
    """Yields a function that runs `kubectl` or `helm` against it."""
    token, authority, pem = secrets.token_hex(16), trustme.CA(), folder / "server.pem"
    authority.cert_pem.write_to_path(folder / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(pem)
    (folder / "tokens").write_text(f"{token},tests,1,system:masters\n")
    port, (store, peers) = free_port(), (f"http://127.0.0.1:{free_port()}" for _ in range(2))
    cluster = {"server": f"https://127.0.0.1:{port}", "certificate-authority": str(folder / "ca.pem")}
    config = {
        "clusters": [{"name": "own", "cluster": cluster}],
        "users": [{"name": "own", "user": {"token": token}}],
        "contexts": [{"name": "own", "context": {"cluster": "own", "user": "own"}}],
        "current-context": "own",
    }
    (folder / "config").write_text(json.dumps(config))
    servers = {
        "etcd": {"data-dir": folder / "etcd", "listen-peer-urls": peers}
        | dict.fromkeys(["listen-client-urls", "advertise-client-urls"], store),
        "kube-apiserver": {"etcd-servers": store, "secure-port": port, "token-auth-file": folder / "tokens"}
        | {"endpoint-reconciler-type": "none", "service-account-issuer": "tests"}
        | dict.fromkeys(["bind-address", "advertise-address"], "127.0.0.1")
        | dict.fromkeys(["tls-cert-file", "tls-private-key-file"], pem)
        | dict.fromkeys(["service-account-key-file", "service-account-signing-key-file"], pem),
    }

    def run(program, *arguments, stdin=""):
        command = [program, f"--kubeconfig={folder}/config", *map(str, arguments)]
        return subprocess.run(command, input=stdin, capture_output=True, text=True, check=False)

    with ExitStack() as running:
        log = running.enter_context((folder / "servers.log").open("wb"))
        for program, options in servers.items():
            command = [shutil.which(program), *(f"--{key}={value}" for key, value in options.items())]
            running.enter_context(SupervisedProcess(command, output=log, environment={}))
        until(lambda: run("kubectl", "get", "--raw=/readyz").returncode == 0, every=1)
        yield run
