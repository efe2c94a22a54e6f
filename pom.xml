<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0"
         xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 http://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <groupId>io.icspark</groupId>
  <artifactId>spark-ic-partitioner-parent</artifactId>
  <version>0.2.0</version>
  <packaging>pom</packaging>
  <description>Exact all-pairs and all-triples work on Apache Spark</description>

  <modules>
    <module>spark-ic-partitioner</module>
    <module>examples</module>
    <module>benchmarks</module>
  </modules>

  <properties>
    <project.build.sourceEncoding>UTF-8</project.build.sourceEncoding>
    <!-- Not release=17: it hides JDK classes that the Vector API's signatures need. -->
    <maven.compiler.source>17</maven.compiler.source>
    <maven.compiler.target>17</maven.compiler.target>
    <!-- Compiled against the oldest Spark, the jar runs on the newer ones too. -->
    <spark.version>3.5.10</spark.version>
    <scala.binary.version>2.12</scala.binary.version>
    <scala.version>2.12.18</scala.version>
    <jackson.version>2.15.2</jackson.version>
    <jmh.version>1.37</jmh.version>
    <root>${maven.multiModuleProjectDirectory}</root>
    <test.jvm>"@${root}/bin/jvm.options" -Xms1g -Xmx3g -XX:+UseSerialGC</test.jvm>
    <!-- A test JVM ends before optimising Spark pays off. Without C2 the plain kernel runs. -->
    <test.jit>-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=240m</test.jit>
    <test.jit.simd>-XX:+UnlockDiagnosticVMOptions -XX:-DisplayVMOutput "-XX:CompilerDirectivesFile=${root}/spark-ic-partitioner/src/test/resources/compiler-directives.json"</test.jit.simd>
    <excludedGroups>release</excludedGroups>
    <icspark.release>false</icspark.release>
    <errorprone>-Xplugin:ErrorProne -XepDisableWarningsInGeneratedCode -XepExcludedPaths:.*/generated-sources/.*</errorprone>
    <nullaway>-Xep:NullAway:ERROR -XepOpt:NullAway:AnnotatedPackages=io.icspark</nullaway>
  </properties>

  <!-- The versions that Spark ships with; Maven alone would pick older ones. -->
  <dependencyManagement>
    <dependencies>
      <dependency>
        <groupId>com.fasterxml.jackson.core</groupId>
        <artifactId>jackson-core</artifactId>
        <version>${jackson.version}</version>
      </dependency>
      <dependency>
        <groupId>org.scala-lang</groupId>
        <artifactId>scala-library</artifactId>
        <version>${scala.version}</version>
      </dependency>
      <dependency>
        <groupId>org.scala-lang</groupId>
        <artifactId>scala-reflect</artifactId>
        <version>${scala.version}</version>
      </dependency>
    </dependencies>
  </dependencyManagement>

  <dependencies>
    <dependency>
      <groupId>org.apache.spark</groupId>
      <artifactId>spark-core_${scala.binary.version}</artifactId>
      <version>${spark.version}</version>
      <scope>provided</scope>
    </dependency>
    <dependency>
      <groupId>org.apache.spark</groupId>
      <artifactId>spark-sql_${scala.binary.version}</artifactId>
      <version>${spark.version}</version>
      <scope>provided</scope>
    </dependency>
    <dependency>
      <groupId>org.jspecify</groupId>
      <artifactId>jspecify</artifactId>
      <version>1.0.0</version>
      <scope>provided</scope>
    </dependency>
    <dependency>
      <groupId>org.junit.jupiter</groupId>
      <artifactId>junit-jupiter</artifactId>
      <version>5.14.5</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.assertj</groupId>
      <artifactId>assertj-core</artifactId>
      <version>3.27.7</version>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <pluginManagement>
      <plugins>
        <plugin>
          <artifactId>maven-resources-plugin</artifactId>
          <version>3.3.1</version>
        </plugin>
        <plugin>
          <artifactId>maven-jar-plugin</artifactId>
          <version>3.4.2</version>
        </plugin>
        <plugin>
          <artifactId>maven-install-plugin</artifactId>
          <version>3.1.4</version>
        </plugin>
        <plugin>
          <artifactId>maven-dependency-plugin</artifactId>
          <version>3.8.1</version>
        </plugin>
        <plugin>
          <artifactId>maven-surefire-plugin</artifactId>
          <version>3.5.4</version>
          <configuration>
            <argLine>${test.jvm} ${test.jit.simd}</argLine>
            <!-- One test JVM mostly waits for its driver thread, and leaves a core idle. -->
            <forkCount>2</forkCount>
            <environmentVariables>
              <SPARK_LOCAL_IP>127.0.0.1</SPARK_LOCAL_IP>
            </environmentVariables>
            <systemPropertyVariables>
              <icspark.root>${root}</icspark.root>
              <icspark.release>${icspark.release}</icspark.release>
            </systemPropertyVariables>
          </configuration>
        </plugin>
        <plugin>
          <groupId>net.alchim31.maven</groupId>
          <artifactId>scala-maven-plugin</artifactId>
          <version>4.9.5</version>
          <configuration>
            <scalaVersion>${scala.version}</scalaVersion>
            <recompileMode>all</recompileMode>
            <sendJavaToScalac>false</sendJavaToScalac>
            <checkMultipleScalaVersions>false</checkMultipleScalaVersions>
            <jvmArgs>
              <jvmArg>-XX:TieredStopAtLevel=1</jvmArg>
              <jvmArg>-XX:+UseSerialGC</jvmArg>
            </jvmArgs>
            <args>
              <arg>-Xlint</arg>
              <arg>-Xfatal-warnings</arg>
            </args>
          </configuration>
        </plugin>
      </plugins>
    </pluginManagement>
    <plugins>
      <plugin>
        <artifactId>maven-compiler-plugin</artifactId>
        <version>3.14.1</version>
        <configuration>
          <showWarnings>true</showWarnings>
          <failOnWarning>true</failOnWarning>
          <compilerArgs>
            <arg>-Xlint:-options</arg>
            <arg>-XDcompilePolicy=simple</arg>
            <arg>--should-stop=ifError=FLOW</arg>
            <arg>${errorprone} ${nullaway}</arg>
          </compilerArgs>
          <annotationProcessorPaths>
            <path>
              <groupId>com.google.errorprone</groupId>
              <artifactId>error_prone_core</artifactId>
              <version>2.42.0</version>
            </path>
            <path>
              <groupId>com.uber.nullaway</groupId>
              <artifactId>nullaway</artifactId>
              <version>0.13.2</version>
            </path>
          </annotationProcessorPaths>
        </configuration>
        <executions>
          <execution>
            <id>default-testCompile</id>
            <configuration>
              <compilerArgs>
                <arg>-Xlint:-options</arg>
                <arg>-XDcompilePolicy=simple</arg>
                <arg>--should-stop=ifError=FLOW</arg>
                <arg>${errorprone} ${nullaway} -Xep:NullAway:OFF</arg>
              </compilerArgs>
            </configuration>
          </execution>
        </executions>
      </plugin>
      <plugin>
        <groupId>com.diffplug.spotless</groupId>
        <artifactId>spotless-maven-plugin</artifactId>
        <version>3.5.0</version>
        <configuration>
          <java>
            <includes>
              <include>src/*/java/**/*.java</include>
            </includes>
            <googleJavaFormat>
              <version>1.28.0</version>
            </googleJavaFormat>
            <removeUnusedImports/>
          </java>
          <scala>
            <scalafmt>
              <file>${root}/.scalafmt.conf</file>
              <version>3.8.1</version>
            </scalafmt>
          </scala>
        </configuration>
        <executions>
          <execution>
            <goals>
              <goal>check</goal>
            </goals>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>

  <profiles>
    <profile>
      <!-- Adds the tests tagged "release" and every case of a Sweep, on the JVM's usual compilers. -->
      <id>release</id>
      <properties>
        <excludedGroups/>
        <icspark.release>true</icspark.release>
        <test.jit/>
        <test.jit.simd/>
      </properties>
    </profile>
    <profile>
      <!-- Spark 3.5 does not start on recent JDKs. A jar built this way runs on Spark 4 only. -->
      <id>spark4</id>
      <activation>
        <jdk>[22,)</jdk>
      </activation>
      <properties>
        <spark.version>4.3.0</spark.version>
        <scala.binary.version>2.13</scala.binary.version>
        <scala.version>2.13.18</scala.version>
        <jackson.version>2.21.2</jackson.version>
      </properties>
    </profile>
  </profiles>
</project>
