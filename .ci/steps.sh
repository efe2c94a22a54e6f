# shellcheck shell=bash
# What .ci/run and .ci/release share: a scratch folder, timed steps, Python and the built jar.

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit
root=$PWD
work=$(mktemp -d)
export SPARK_LOCAL_IP=127.0.0.1 MAVEN_OPTS=-Xmx2g PATH=$work/python/bin:$PATH

finish() {
  wait
  echo "== Times, in seconds"
  printf '%6s %6s %6s\n' wall user system
  awk '{ printf "%6d %6d %6d ", $1, $2, $3; $1 = $2 = $3 = ""; print substr($0, 3) }' "$work/times"
  printf '%6d in all\n' "$SECONDS"
  rm -rf "$work"
}
trap finish EXIT

# step TITLE COMMAND...
step() {
  local TIMEFORMAT="%0R %0U %0S $1"
  echo "== $1"
  # In a subshell, so that a background job that ends meanwhile is not counted.
  (time "${@:2}" 2>&3) 3>&2 2>>"$work/times"
}

maven() { mvn -B -ntp "$@"; }

# install_python [PACKAGE...]
install_python() {
  micromamba create -y -q -p "$work/python" -c conda-forge python=3.12 pyspark=4.1 grpcio \
    grpcio-status googleapis-common-protos zstandard pytest scipy scikit-learn rapidfuzz matplotlib-base \
    zarr tqdm pip setuptools wheel "$@"
}

# Later builds replace the jar in target/, so the other steps use a copy under the same name.
keep_jar() {
  local built=("$root"/spark-ic-partitioner/target/spark-ic-partitioner-*.jar)
  jar=$work/$(basename "${built[0]}")
  cp "${built[0]}" "$jar"
}

# Tests are skipped without the public data, or without a C compiler for the native code.
# Only NEAREST BY may be, which 3.5 lacks.
refuse_skipped_tests() {
  if grep -l '<skipped' ./*/target/*-reports/TEST-*.xml | grep -v NearestByTest; then
    echo "These tests were skipped; are ../shared/data and a C compiler with sanitizers there?" >&2
    return 1
  fi
}

# on_spark4 [MAVEN OPTION...]: tests the kept jar on the newest Spark.
on_spark4() {
  maven -pl spark-ic-partitioner -Pspark4 "-Dicspark.jar=$jar" verify "$@"
}

# python_tests MODE [PYTEST OPTION...]
python_tests() {
  ICSPARK_MODE=$1 JAVA_TOOL_OPTIONS='-XX:TieredStopAtLevel=1 -XX:+UseSerialGC' pytest -q "${@:2}"
}
