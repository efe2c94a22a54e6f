package io.icspark;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.Architectures.layeredArchitecture;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatNoException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.tngtech.archunit.core.domain.AccessTarget;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import io.icspark.internal.compat.LinkCheck;
import io.icspark.internal.compat.SparkMethod;
import io.icspark.sql.ICExtensions;
import java.lang.module.ModuleDescriptor.Version;
import java.lang.reflect.Method;
import java.util.Arrays;
import java.util.List;
import org.apache.spark.package$;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class ArchitectureTest {
  private static final JavaClasses LIBRARY =
      new ClassFileImporter()
          .withImportOption(location -> !location.contains("/shaded/"))
          .importUrl(Design.class.getProtectionDomain().getCodeSource().getLocation());

  @Test
  void dependenciesRunOneWay() {
    layeredArchitecture()
        .consideringOnlyDependenciesInLayers()
        .withOptionalLayers(true)
        .layer("fronts")
        .definedBy(
            "io.icspark.cli..",
            "io.icspark.sql..",
            "..internal.input..",
            "..internal.output..",
            "..internal.catalyst..")
        .layer("api")
        .definedBy("io.icspark")
        .layer("plan")
        .definedBy(
            "..internal.scan..",
            "..internal.plan..",
            "..internal.reshape..",
            "..internal.update..",
            "..internal.python..")
        .layer("reduce")
        .definedBy("..internal.reduce..")
        .layer("metric")
        .definedBy("..internal.metric..")
        .layer("exec")
        .definedBy("..internal.exec..")
        .layer("placement")
        .definedBy("..internal.placement..")
        .layer("expression")
        .definedBy("..internal.expression..")
        .layer("design")
        .definedBy("..internal.design..", "..internal.report..")
        .layer("kernel")
        .definedBy("..internal.kernel..")
        .layer("compat")
        .definedBy("..internal.compat..")
        .layer("util")
        .definedBy("..internal.util..")
        .whereLayer("fronts")
        .mayNotBeAccessedByAnyLayer()
        .whereLayer("api")
        .mayOnlyBeAccessedByLayers("fronts")
        .whereLayer("reduce")
        .mayOnlyBeAccessedByLayers("fronts", "api", "plan")
        .whereLayer("exec")
        .mayOnlyAccessLayers("placement", "expression", "design", "kernel", "compat", "util")
        .whereLayer("placement")
        .mayOnlyAccessLayers("expression", "design", "compat", "util")
        .whereLayer("expression")
        .mayOnlyAccessLayers("compat", "util")
        .whereLayer("design")
        .mayOnlyAccessLayers("util")
        .whereLayer("kernel")
        .mayOnlyAccessLayers("util")
        .whereLayer("compat")
        .mayNotAccessAnyLayer()
        .whereLayer("util")
        .mayNotAccessAnyLayer()
        .check(LIBRARY);
    slices().matching("..internal.(*)..").should().beFreeOfCycles().check(LIBRARY);
  }

  @Test
  void designsAndKernelsKnowNoSpark() {
    noClasses()
        .that()
        .resideInAnyPackage(
            "..internal.design..",
            "..internal.report..",
            "..internal.kernel..",
            "..internal.metric.vector..",
            "..internal.metric.text..",
            "..internal.metric.bits..",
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
