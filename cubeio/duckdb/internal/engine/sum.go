package engine

import "fmt"

// sumFloats returns a sum that does not depend on the order of the rows, and so not on the threads.
//
// Each value is cut into three integers: its whole part, and the next two words of 62 binary
// digits. These add up exactly, in constant memory. Only what they cannot hold is kept and
// added in sorted order: numbers beyond 9e18, and the last digits of those under 2e-22.
func sumFloats(values string) string { return "hocabeam_sum(" + values + ")" }

// sumMacros define hocabeam_sum. A word's unit is a power of two, so scaling by it loses nothing.
var sumMacros = fmt.Sprintf(`
CREATE MACRO hocabeam_word(x) AS TRY_CAST(trunc(x) AS BIGINT);
CREATE MACRO hocabeam_next(x) AS (x - trunc(x)) * %[1]s;
CREATE MACRO hocabeam_rest(x) AS CASE WHEN hocabeam_word(x) IS NULL THEN x
	ELSE (x * %[2]s - trunc(x * %[2]s)) / %[2]s END;
CREATE MACRO hocabeam_join(whole, high, low) AS CASE WHEN abs(whole) < %[3]d
	THEN ((whole * %[3]d + high)::DOUBLE + low::DOUBLE / %[1]s) / %[1]s
	ELSE whole::DOUBLE + high::DOUBLE / %[1]s END;
CREATE MACRO hocabeam_add(a, b) AS coalesce(a + b, a, b);
CREATE MACRO hocabeam_sum(x) AS hocabeam_add(
	hocabeam_join(sum(hocabeam_word(x)), sum(hocabeam_word(hocabeam_next(x))),
		sum(hocabeam_word(hocabeam_next(hocabeam_next(x))))),
	sum(hocabeam_rest(x) ORDER BY hocabeam_rest(x)) FILTER (WHERE hocabeam_rest(x) <> 0))`,
	fmt.Sprintf("%.17e", 0x1p62), fmt.Sprintf("%.17e", 0x1p124), int64(1)<<62)
