package engine

import "context"

// Column is a column with DuckDB's name for its type.
type Column struct{ Name, SQLType string }

// Describe returns the columns of what may follow FROM.
func (db *DB) Describe(ctx context.Context, from string) ([]Column, error) {
	described, err := db.Query(ctx, "SELECT column_name, column_type FROM (DESCRIBE FROM "+from+")")
	if err != nil {
		return nil, err
	}
	columns := make([]Column, len(described.Rows))
	for i, row := range described.Rows {
		columns[i] = Column{Name: row[0].String(), SQLType: row[1].String()}
	}
	return columns, nil
}
