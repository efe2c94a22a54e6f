package io.icspark;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatNoException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.tngtech.archunit.core.domain.AccessTarget;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.PackageMatcher;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import io.icspark.internal.compat.LinkCheck;
import io.icspark.internal.compat.SparkMethod;
import io.icspark.sql.ICExtensions;
import java.lang.module.ModuleDescriptor.Version;
import java.lang.reflect.Method;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.spark.package$;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class ArchitectureTest {
  private static final JavaClasses LIBRARY =
      new ClassFileImporter()
          .withImportOption(location -> !location.contains("/shaded/"))
          .importUrl(Design.class.getProtectionDomain().getCodeSource().getLocation());

  /** Each may use only those after it. */
  private static final List<String> LAYERS =
      Stream.of(
              "cli..",
              "ml",
              "sql",
              "internal.catalyst.function",
              "internal.catalyst.rewrite",
              "",
              "internal.catalyst",
              "internal.python",
              "internal.tree",
              "internal.update",
              "internal.reshape",
              "internal.rdd",
              "internal.plan",
              "internal.progress",
              "internal.checkpoint",
              "internal.reduce..",
              "internal.select",
              "internal.score..",
              "internal.exec",
              "internal.placement..",
              "internal.table",
              "internal.expression..",
              "internal.search..",
              "internal.metric..",
              "internal.kernel..",
              "internal.report",
              "internal.design..",
              "internal.compat",
              "internal.util")
          .map(name -> name.isEmpty() ? "io.icspark" : "io.icspark." + name)
          .toList();

  @Test
  void dependenciesRunOneWay() {
    for (int i = 1; i < LAYERS.size(); i++) {
      noClasses()
          .that()
          .resideInAPackage(LAYERS.get(i))
          .should()
          .dependOnClassesThat()
          .resideInAnyPackage(LAYERS.subList(0, i).toArray(String[]::new))
          .check(LIBRARY);
    }
    assertThat(LIBRARY.stream().map(JavaClass::getPackageName).distinct())
        .allMatch(
            name -> LAYERS.stream().anyMatch(layer -> PackageMatcher.of(layer).matches(name)));
  }

  @Test
  void noFolderHasMuchMoreThanTwentyFiles() {
    assertThat(
            LIBRARY.stream()
                .filter(JavaClass::isTopLevelClass)
                .collect(Collectors.groupingBy(JavaClass::getPackageName, Collectors.counting())))
        .allSatisfy((name, files) -> assertThat(files).as(name).isLessThanOrEqualTo(22));
  }

  @Test
  void designsAndKernelsKnowNoSpark() {
    noClasses()
        .that()
        .resideInAnyPackage(
            "..internal.design..",
            "..internal.report..",
            "..internal.kernel..",
            "..internal.search..",
            "..internal.metric..",
            "..internal.util..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("org.apache.spark..", "scala..")
        .check(LIBRARY);
  }

  /** Finds what would be a NoSuchMethodError on the Spark under test, even in untested paths. */
  @Test
  void everyCallIntoSparkLinks() {
    List<AccessTarget> targets =
        LIBRARY.stream()
            .flatMap(type -> type.getAccessesFromSelf().stream())
            .<AccessTarget>map(access -> access.getTarget())
            .filter(
                target ->
                    target
                        .getOwner()
                        .getName()
                        .matches("(org\\.apache|scala|com\\.univocity)\\..*"))
            .toList();
    assertThat(targets).hasSizeGreaterThan(300);
    assertThat(
            targets.stream()
                .filter(t -> !Linkage.links(t))
                .map(AccessTarget::getFullName)
                .distinct())
        .isEmpty();
  }

  @ParameterizedTest
  @EnumSource
  void everyReflectiveMethodExistsFromItsVersionOn(SparkMethod method) {
    String running = package$.MODULE$.SPARK_VERSION().replaceAll("^(\\d+\\.\\d+).*", "$1");
    assertThat(method.exists())
        .isEqualTo(Version.parse(running).compareTo(Version.parse(method.since())) >= 0);
  }

  @Test
  void namesTheConstructorsThatAForkOfSparkChanged() throws ClassNotFoundException {
    ClassLoader fork = Linkage.withChangedSignatures("logical.Statistics", "Alias$");
    Method require =
        Arrays.stream(fork.loadClass(LinkCheck.class.getName()).getMethods())
            .filter(method -> method.getName().equals("require"))
            .findFirst()
            .orElseThrow();
    assertThatThrownBy(() -> require.invoke(null, fork.loadClass(ICExtensions.class.getName())))
        .cause()
        .hasMessageContaining(
            "lacks new org.apache.spark.sql.catalyst.plans.logical.Statistics(BigInt, Option,")
        .hasMessageContaining(
            "org.apache.spark.sql.catalyst.expressions.Alias$.apply(Expression, String,");
    // RDDs need neither.
    assertThatNoException()
        .isThrownBy(() -> require.invoke(null, fork.loadClass(ICPartitioner.class.getName())));
  }
}
