package io.icspark.internal.score.column;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.compat.Plans;
import io.icspark.internal.compat.Trees;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.Alias;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Cast;
import org.apache.spark.sql.catalyst.expressions.CreateArray;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;

/** A place with its longitude first is often still in range, and then only names can show it. */
public final class PlaceNames {
  private static final String LONGITUDE = "\\S*(lon|lng|long|longitud\\S*)";
  private static final String LATITUDE = "\\S*(lat|latitud\\S*)";

  private PlaceNames() {}

  /** Takes the names of the two coordinates, or the one name of an array of both. */
  public static boolean areSwapped(List<String> names) {
    if (names.size() != 2) {
      return names.size() == 1 && has(names.get(0), LONGITUDE + " ?" + LATITUDE + "s?");
    }
    int order = axis(names.get(0), LONGITUDE, LATITUDE) - axis(names.get(1), LONGITUDE, LATITUDE);
    return order > 0
        || (order == 0 && axis(names.get(0), "x", "y") - axis(names.get(1), "x", "y") == 2);
  }

  /** 1 if the name says east, -1 if it says north, and 0 if it says neither or both. */
  private static int axis(String name, String east, String north) {
    return Boolean.compare(has(name, east), has(name, north));
  }

  /** Words end at anything but a letter, and before a capital, as in pickupLon. */
  private static boolean has(String name, String word) {
    return name.replaceAll("[^A-Za-z]+|(?<=[a-z])(?=[A-Z])", " ")
        .matches("(?i)(.* )?" + word + "( .*)?");
  }

  /** Refuses a column of an analysed plan if its names, or those it was made of, are swapped. */
  public static void check(LogicalPlan plan, String name) {
    List<Expression> definitions =
        Trees.nodes(plan).flatMap(node -> Plans.expressions(node).stream()).toList();
    List<String> names =
        Plans.output(plan).stream()
            .filter(column -> column.name().equalsIgnoreCase(name))
            .flatMap(column -> names(column, definitions).stream())
            .toList();
    require(
        !areSwapped(names),
        "haversine takes the latitude first, but '%s' is made of %s; swap them, as reverse(%1$s) does, or rename columns whose names mislead",
        name,
        names);
  }

  /** Follows a column back to the array(...) that made it, or else to the source's name for it. */
  private static List<String> names(Expression value, List<Expression> definitions) {
    if (value instanceof CreateArray) {
      return Trees.children(value).stream().map(Expression::sql).toList();
    } else if (value instanceof Attribute column) {
      for (Expression definition : definitions) {
        if (definition instanceof Alias alias
            && alias.exprId().equals(column.exprId())
            && !alias.references().contains(column)) {
          return names(alias.child(), definitions);
        }
      }
      return List.of(column.name());
    }
    return value instanceof Cast cast ? names(cast.child(), definitions) : List.of();
  }
}
