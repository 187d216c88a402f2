"""Passes statements through ZetaSQL, the analyser that BigQuery uses.

Answers each line of stdin, a JSON object with a "statement" to analyse or an "expression" to
evaluate, by a line with the "error" or the "value" as text. A question may also bring the "tables"
that hold from then on, as {name: BigQuery's fields}.
"""

import json
import sys
from typing import Any

import wasmtime  # type: ignore[import-untyped, import-not-found, unused-ignore]
from zetasql import api, types  # type: ignore[import-untyped, import-not-found, unused-ignore]
from zetasql.core import wasm_client  # type: ignore[import-untyped, import-not-found, unused-ignore]

# Only what BigQuery documents: ZetaSQL as a whole accepts much more.
FEATURES = [
    "ANALYTIC_FUNCTIONS",
    "BIGNUMERIC_TYPE",
    "GEOGRAPHY",
    "INTERVAL_TYPE",
    "JSON_TYPE",
    "NUMERIC_TYPE",
    "RANGE_TYPE",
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
STATEMENTS = ["QUERY", "EXPORT_DATA", "CREATE_TABLE_AS_SELECT", "DROP"]
TYPES = {"INTEGER": "INT64", "FLOAT": "DOUBLE", "FLOAT64": "DOUBLE", "BOOLEAN": "BOOL"}


def language() -> types.LanguageOptions:
    return types.LanguageOptions(
        product_mode=types.ProductMode.PRODUCT_EXTERNAL,
        enabled_language_features=[types.LanguageFeature[f"FEATURE_{name}"] for name in FEATURES],
        supported_statement_kinds=[types.ResolvedNodeKind[f"RESOLVED_{name}_STMT"] for name in STATEMENTS],
    )


def type_of(field: dict[str, Any]) -> types.Type:
    if field.get("mode") == "REPEATED":
        return api.TypeFactory.create_array_type(type_of({**field, "mode": None}))
    if field["type"] == "RECORD":
        return api.TypeFactory.create_struct_type([(part["name"], type_of(part)) for part in field["fields"]])
    if field["type"] == "RANGE":
        element = type_of(field["rangeElementType"])
        return types.Type(type_kind=types.TypeKind.TYPE_RANGE, range_type=types.RangeType(element_type=element))
    return api.TypeFactory.create_simple_type(types.TypeKind["TYPE_" + TYPES.get(field["type"], field["type"])])


def catalog(tables: dict[str, list[dict[str, Any]]]) -> types.SimpleCatalog:
    builder = api.CatalogBuilder("bigquery")
    builder.with_builtin_functions(types.ZetaSQLBuiltinFunctionOptions(language_options=language()))
    for name, fields in tables.items():
        table = api.TableBuilder(name)
        for field in fields:
            table.add_column(field["name"], type_of(field))
        builder.add_table(table.build())
    return builder.build()


def value_of(options: types.AnalyzerOptions, known: types.SimpleCatalog, expression: str) -> str:
    builder = api.PreparedExpression.builder().expression(f"CAST({expression} AS STRING)")
    with builder.options(options).catalog(known).build() as prepared:
        return str(prepared.execute().get_string())


def caching_config() -> wasmtime.Config:
    """ZetaSQL is WebAssembly, which takes most of a minute to compile. This keeps it in XDG_CACHE_HOME."""
    config = wasmtime.Config()
    config.cache = True
    return config


def main() -> None:
    wasm_client.Config = caching_config
    options = types.AnalyzerOptions(language_options=language(), default_timezone="UTC")
    service = api.Analyzer(options).service
    catalog_id = None
    for line in sys.stdin:
        question, answer = json.loads(line), {}
        if "tables" in question:
            catalog_id = service.register_catalog(simple_catalog=catalog(question["tables"])).registered_id
        try:
            if "statement" in question:
                request = types.AnalyzeRequest(
                    sql_statement=question["statement"], options=options, registered_catalog_id=catalog_id
                )
                # service.analyze would take longer to unpack the tree than ZetaSQL takes to make it.
                service.wasm_client.call_grpc_func("ZetaSqlLocalService_Analyze", request.to_proto())
            else:
                answer["value"] = value_of(options, catalog({}), question["expression"])
        except Exception as error:  # noqa: BLE001 - the caller fails on whatever went wrong
            answer["error"] = repr(error)
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    main()
