# shellcheck shell=bash
# Shared by the launchers: builds a module when its sources have changed, and runs a class from it.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
java=${JAVA_HOME:+$JAVA_HOME/bin/}java
new_archive=

need() {
  command -v "$1" >/dev/null || {
    echo "icspark: $2 is needed, but '$1' was not found" >&2
    exit 1
  }
}

# build MODULE: leaves MODULE/target/launch-RELEASE, a java argument file with the class path.
build() {
  need "$java" "JDK 17 or later"
  local release
  release=$("$java" -XshowSettings:properties -version 2>&1 | sed -n 's/.*java.specification.version = //p')
  arguments=$root/$1/target/launch-$release
  if [[ -f $arguments && -z $(find "$root/pom.xml" "$root"/{spark-ic-partitioner,"$1"}/{pom.xml,src/main} \
    -type f -not -name '*.pyc' -newer "$arguments" -print -quit) ]]; then
    return
  fi
  need mvn "Maven"
  echo "icspark: building; the first time this also downloads Spark" >&2
  mkdir -p "$root/$1/target"
  local log=$root/$1/target/launch.log
  (cd "$root" && mvn -B -q -pl "$1" -am -Dmaven.test.skip package dependency:build-classpath \
    -DincludeScope=compile -DexcludeGroupIds=info.picocli,org.eclipse.jgit,io.icspark \
    -Dmdep.outputFile=target/classpath) >"$log" 2>&1 || {
    cat "$log" >&2
    exit 1
  }
  # Another JDK builds for another Spark, so its class path no longer fits the jar.
  rm -f "$root"/*/target/launch-*
  local jars=("$root"/{spark-ic-partitioner,"$1"}/target/spark-ic-partitioner-*.jar)
  printf -- '-cp "%s%s"\n' "$(printf '%s:' "${jars[@]}")" "$(<"$root/$1/target/classpath")" >"$arguments"
}

# launch MODULE CLASS [ARGUMENT...]
launch() {
  build "$1"
  shift
  export SPARK_LOCAL_IP=${SPARK_LOCAL_IP:-127.0.0.1}
  local options
  read -ra options <<<"${ICSPARK_JAVA_OPTS:-}"
  if [[ -t 2 ]]; then options+=(-Dicspark.terminal=true); fi
  if [[ -n $new_archive ]]; then options+=("-XX:ArchiveClassesAtExit=$new_archive"); fi
  if [[ -f $arguments.classes ]]; then options+=("-XX:SharedArchiveFile=$arguments.classes"); fi
  # By default the JVM writes its own warnings to standard output, among the results.
  exec "$java" "@$root/bin/jvm.options" -XX:MaxRAMPercentage=50 -XX:+UseParallelGC -Djava.awt.headless=true \
    -Xlog:disable -Xlog:all=error:stderr \
    "-Dlog4j2.configurationFile=$root/bin/log4j2.properties" "-Dicspark.root=$root" \
    ${options[@]+"${options[@]}"} "@$arguments" "$@"
}

# archive_classes MODULE CLASS ARGUMENT...: once for each build, runs a job and keeps the classes
# that it loads in a form that later JVMs map into memory. If that fails, they load them as usual.
archive_classes() {
  build "$1"
  [[ ! -f $arguments.archived ]] || return 0
  touch "$arguments.archived"
  echo "icspark: archiving Spark's classes, so that each job starts sooner" >&2
  # Renamed when whole, since a JVM crashes on an archive that was cut short.
  if (ICSPARK_JAVA_OPTS=-XX:TieredStopAtLevel=1 new_archive=$arguments.partial launch "$@") &>/dev/null; then
    mv -f "$arguments.partial" "$arguments.classes" 2>/dev/null || true
  fi
}
