"""The tests run on the installed wheel. ICSPARK_MODE=connect runs them against a Connect server."""

import os
import socket
import subprocess
import time
from pathlib import Path

import numpy as np
import pyspark
import pytest
from pyspark.sql import SparkSession

import icspark

os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
SETTINGS = {
    "spark.ui.enabled": "false",
    "spark.sql.shuffle.partitions": "2",
    # The jobs are too short to repay the optimizing compiler, without which SIMD is slow.
    "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -Dicspark.kernel=plain",
}


def start_server(log):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    settings = SETTINGS | {
        "spark.sql.extensions": "io.icspark.sql.ICExtensions",
        "spark.connect.grpc.binding.address": "127.0.0.1",
        "spark.connect.grpc.binding.port": port,
    }
    command = [
        Path(pyspark.__file__).parent / "bin" / "spark-submit",
        *("--master", "local[2,2]", "--jars", next(Path(icspark.__file__).parent.glob("*.jar"))),
        *(word for key, value in settings.items() for word in ("--conf", f"{key}={value}")),
        *("--class", "org.apache.spark.sql.connect.service.SparkConnectServer", "spark-internal"),
    ]
    server = subprocess.Popen(command, stdout=log, stderr=log, cwd=Path(log.name).parent)
    for _ in range(600):
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return server, f"sc://127.0.0.1:{port}"
        time.sleep(0.2)
    server.kill()
    raise TimeoutError(f"The Connect server did not start; see {log.name}")


@pytest.fixture(scope="session")
def spark(tmp_path_factory):
    if os.environ.get("ICSPARK_MODE") != "connect":
        builder = SparkSession.builder.master("local[2,2]").config(map=SETTINGS)
        yield icspark.configure(builder).getOrCreate()
        return
    with (tmp_path_factory.mktemp("connect") / "server.log").open("w") as log:
        server, url = start_server(log)
        try:
            session = SparkSession.builder.remote(url).getOrCreate()
            yield session
            session.stop()
        finally:
            server.kill()


@pytest.fixture(scope="session")
def points():
    """Small integers, so that every score is exact and many tie."""
    return np.random.default_rng(1).integers(-3, 4, (700, 6)).astype(float)


@pytest.fixture(scope="session")
def table(spark, points):
    rows = [(i, i % 5, point.tolist()) for i, point in enumerate(points)]
    return spark.createDataFrame(rows, "id int, city int, v array<double>").cache()
