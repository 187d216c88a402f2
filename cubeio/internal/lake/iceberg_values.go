package lake

import (
	"encoding/hex"
	"fmt"
	"math/big"
	"strings"
	"time"

	"github.com/hocabeam/hocabeam/cubeio/internal/lake/avro"
)

// textOf returns a partition's value as text that SQL casts to a column's type.
func textOf(value any, sqlType string) (string, bool) {
	switch value := value.(type) {
	case avro.Logical:
		return logicalText(value)
	case []byte:
		var escaped strings.Builder
		for _, b := range value {
			fmt.Fprintf(&escaped, `\x%02X`, b)
		}
		return escaped.String(), sqlType == "BLOB"
	case int64:
		return fmt.Sprint(value), sqlType == "INTEGER" || sqlType == "BIGINT"
	case string, bool, float64:
		return fmt.Sprint(value), true
	}
	return "", false
}

func logicalText(value avro.Logical) (string, bool) {
	const timestamp, mostDigits = "2006-01-02 15:04:05.999999999", 38
	number, isNumber := value.Value.(int64)
	bytes, isBytes := value.Value.([]byte)
	switch strings.TrimPrefix(value.Type, "local-") {
	case "date":
		return time.Unix(number*24*60*60, 0).UTC().Format(time.DateOnly), isNumber
	case "time-micros":
		return time.UnixMicro(number).UTC().Format("15:04:05.999999"), isNumber
	case "timestamp-micros":
		return time.UnixMicro(number).UTC().Format(timestamp), isNumber
	case "timestamp-nanos":
		return time.Unix(0, number).UTC().Format(timestamp), isNumber
	case "uuid":
		return hex.EncodeToString(bytes), isBytes
	case "decimal":
		if len(bytes) > 0 && len(bytes) <= mostDigits && value.Scale >= 0 && value.Scale <= mostDigits {
			return decimalText(bytes, value.Scale), true
		}
	}
	return "", false
}

// decimalText reads a big-endian two's complement.
func decimalText(bytes []byte, scale int) string {
	unscaled := new(big.Int).SetBytes(bytes)
	if bytes[0] >= 0x80 {
		unscaled.Sub(unscaled, new(big.Int).Lsh(big.NewInt(1), uint(8*len(bytes))))
	}
	unit := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(scale)), nil)
	return new(big.Rat).SetFrac(unscaled, unit).FloatString(scale)
}
