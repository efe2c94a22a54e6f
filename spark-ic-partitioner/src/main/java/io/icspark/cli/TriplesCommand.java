package io.icspark.cli;

import static io.icspark.internal.util.Checks.require;

import picocli.CommandLine.Command;

@Command(
    name = "triples",
    description = "Triples of rows with their scores: all of them, or those that pass a threshold.",
    footer = {
      "  icspark triples --input snps.csv --id snp --metric chi_square --target case --top 100"
    })
final class TriplesCommand extends PairsCommand {
  @Override
  void check() {
    super.check();
    require(input.against == null, "--against gives pairs; use the command pairs");
  }

  @Override
  int size() {
    return 3;
  }
}
