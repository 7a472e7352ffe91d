"""The files of cluster/, against the schemas that packages publish. KubeRay's own is in none."""

import json
from importlib.resources import files

import jsonschema
import kubernetes_validate
import pytest

from distsim.study.yaml_file import read_yaml
from tests.support import ROOT


def manifest(name):
    return read_yaml(str(ROOT / "cluster" / name)).data


def test_the_launchers_file_is_valid_and_private():
    launcher = manifest("aws.yaml")
    jsonschema.validate(launcher, json.loads((files("ray") / "autoscaler" / "ray-schema.json").read_text()))
    assert launcher["auth_mode"] == "token" and launcher["provider"]["use_internal_ips"]


@pytest.mark.parametrize("name", ["raycluster.yaml", "rayjob.yaml"])
def test_kuberays_pods_are_valid_and_the_cluster_is_private(name):
    spec = manifest(name)["spec"]
    spec = spec.get("rayClusterSpec", spec)
    for group in (spec["headGroupSpec"], *spec["workerGroupSpecs"]):
        pod = {"apiVersion": "v1", "kind": "Pod", "metadata": {"name": "pod"}, **group["template"]}
        kubernetes_validate.validate(pod, kubernetes_validate.latest_version(), strict=True)
    assert spec["headGroupSpec"]["serviceType"] == "ClusterIP" and spec["authOptions"] == {"mode": "token"}
    assert f"ray=={spec['rayVersion']}\n" in (ROOT / "requirements.lock").read_text()
