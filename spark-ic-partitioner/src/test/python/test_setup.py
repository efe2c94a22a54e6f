import json
import os
import subprocess
import sys

import pytest
from pyspark.sql import SparkSession

import icspark

pytestmark = pytest.mark.skipif(
    os.environ.get("ICSPARK_MODE") == "connect", reason="A server is set up on its own side"
)
EXTENSION = "io.icspark.sql.ICExtensions"


def run(script, **environment):
    imports = "import icspark, json; from pyspark.sql import SparkSession;"
    command = [sys.executable, "-c", imports + script]
    environment = os.environ | {"SPARK_SUBMIT_OPTS": "-XX:TieredStopAtLevel=1"} | environment
    return subprocess.run(command, capture_output=True, text=True, env=environment)


def test_configure_keeps_the_builders_settings(spark, monkeypatch):
    monkeypatch.setattr("pyspark.__version__", "3.5.0")
    opens = "--add-opens a/b=c --add-opens a/d=c"
    builder = SparkSession.Builder().config("spark.sql.extensions", "other.Extension")
    builder = builder.config("spark.executor.extraJavaOptions", opens)
    options = icspark.configure(icspark.configure(builder))._options
    assert options["spark.sql.extensions"] == f"other.Extension,{EXTENSION}"
    assert options["spark.jars"].count(".jar") == 1
    assert options["spark.executor.extraJavaOptions"] == (
        f"{opens} --add-modules=jdk.incubator.vector"
    )


@pytest.mark.release
def test_configure_keeps_the_defaults_file_and_the_command_line(tmp_path):
    (tmp_path / "other.jar").touch()
    (tmp_path / "spark-defaults.conf").write_text(
        "spark.sql.extensions other.Extension\nspark.driver.extraJavaOptions -Dkept=yes\n"
    )
    finished = run(
        "import pyspark; pyspark.__version__ = '3.5.0';"
        "spark = icspark.configure(SparkSession.builder.master('local')).getOrCreate();"
        "print(json.dumps(dict(spark.sparkContext.getConf().getAll(),"
        "  kept=spark._jvm.System.getProperty('kept'),"
        "  loaded=spark.catalog.functionExists('ic_tuples'))))",
        SPARK_CONF_DIR=str(tmp_path),
        PYSPARK_SUBMIT_ARGS=f"--jars {tmp_path}/other.jar "
        "--conf spark.executor.extraJavaOptions=-Dalso=kept pyspark-shell",
    )
    assert finished.returncode == 0, finished.stderr
    found = json.loads(finished.stdout.splitlines()[-1])
    assert (found["kept"], found["loaded"]) == ("yes", True)
    assert found["spark.sql.extensions"] == f"other.Extension,{EXTENSION}"
    assert "other.jar," in found["spark.jars"] and found["spark.jars"].count(".jar") == 2
    assert "-Dalso=kept --add-modules=" in found["spark.executor.extraJavaOptions"]


def test_an_old_java_is_named(spark):
    system, key = spark._jvm.System, "java.specification.version"
    actual = system.setProperty(key, "11")
    try:
        with pytest.raises(RuntimeError, match="needs Java 17 or later, but Spark runs on Java 11"):
            icspark.configure(SparkSession.Builder())
    finally:
        system.setProperty(key, actual)


@pytest.mark.release
def test_a_missing_jar_gets_the_line_to_add():
    rows = "SparkSession.builder.master('local').getOrCreate().range(2)"
    stderr = run(f"icspark.Tuples.pairs({rows}, 'id')").stderr
    assert "icspark.configure(SparkSession.builder)" in stderr
