"""Passes statements through ZetaSQL, the analyser that BigQuery uses.

Reads {"tables": {name: [{"name", "type"}]}, "statements": [...], "expressions": [...]} from stdin.
Prints {"errors": [...], "values": [...]}: for each statement its error or "", and for each
expression its value as text.
"""

import json
import sys

from zetasql import api, types  # type: ignore[import-untyped, import-not-found, unused-ignore]

# Only what BigQuery documents: ZetaSQL as a whole accepts much more.
FEATURES = [
    "ANALYTIC_FUNCTIONS",
    "BIGNUMERIC_TYPE",
    "NUMERIC_TYPE",
    "V_1_1_NULL_HANDLING_MODIFIER_IN_AGGREGATE",
    "V_1_1_ORDER_BY_IN_AGGREGATE",
    "V_1_1_SELECT_STAR_EXCEPT_REPLACE",
    "V_1_1_WITH_ON_SUBQUERY",
    "V_1_2_CIVIL_TIME",
    "V_1_3_IS_DISTINCT",
    "V_1_3_NULLS_FIRST_LAST_IN_ORDER_BY",
    "V_1_3_QUALIFY",
    "V_1_4_GROUPING_BUILTIN",
    "V_1_4_GROUPING_SETS",
]
STATEMENTS = ["QUERY", "EXPORT_DATA", "CREATE_TABLE_AS_SELECT"]
TYPES = {"INTEGER": "INT64", "FLOAT": "DOUBLE", "FLOAT64": "DOUBLE", "BOOLEAN": "BOOL"}


def language() -> types.LanguageOptions:
    return types.LanguageOptions(
        product_mode=types.ProductMode.PRODUCT_EXTERNAL,
        enabled_language_features=[types.LanguageFeature[f"FEATURE_{name}"] for name in FEATURES],
        supported_statement_kinds=[types.ResolvedNodeKind[f"RESOLVED_{name}_STMT"] for name in STATEMENTS],
    )


def catalog(tables: dict[str, list[dict[str, str]]]) -> types.SimpleCatalog:
    builder = api.CatalogBuilder("bigquery")
    builder.with_builtin_functions(types.ZetaSQLBuiltinFunctionOptions(language_options=language()))
    for name, fields in tables.items():
        table = api.TableBuilder(name)
        for field in fields:
            table.add_column(field["name"], types.TypeKind["TYPE_" + TYPES.get(field["type"], field["type"])])
        builder.add_table(table.build())
    return builder.build()


def error_of(analyzer: api.Analyzer, catalog_id: int, statement: str) -> str:
    try:
        analyzer.service.analyze(sql_statement=statement, options=analyzer.options, registered_catalog_id=catalog_id)
    except Exception as error:  # noqa: BLE001 - the caller fails on whatever went wrong
        return str(error)
    return ""


def value_of(options: types.AnalyzerOptions, known: types.SimpleCatalog, expression: str) -> str:
    builder = api.PreparedExpression.builder().expression(f"CAST({expression} AS STRING)")
    with builder.options(options).catalog(known).build() as prepared:
        return str(prepared.execute().get_string())


def main() -> None:
    options = types.AnalyzerOptions(language_options=language(), default_timezone="UTC")
    analyzer = api.Analyzer(options)  # compiles for most of a minute, while the caller works
    request = json.load(sys.stdin)
    known = catalog(request["tables"] or {})
    catalog_id = analyzer.service.register_catalog(simple_catalog=known).registered_id
    errors = [error_of(analyzer, catalog_id, statement) for statement in request["statements"] or []]
    values = [value_of(options, known, expression) for expression in request["expressions"] or []]
    json.dump({"errors": errors, "values": values}, sys.stdout)


if __name__ == "__main__":
    main()
