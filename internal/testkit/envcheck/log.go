package envcheck

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// WriteLog writes a table with a header as a log that an environment can replay, and returns its path. Its column
// "id" has whole numbers. For a prefix cache each row becomes a prompt, which depends on that row alone.
func WriteLog(t testing.TB, id, table string) string {
	t.Helper()
	if family(id) != "prefixcache" {
		return WriteFile(t, "log.csv", table)
	}
	rows := strings.Fields(table)
	header := strings.Split(rows[0], ",")
	var text strings.Builder
	for _, row := range rows[1:] {
		fields := strings.Split(row, ",")
		key, err := strconv.Atoi(fields[slices.Index(header, "id")])
		if err != nil {
			t.Fatal(err)
		}
		text.WriteString("{")
		if column := slices.Index(header, "time"); column >= 0 {
			fmt.Fprintf(&text, `"timestamp": %s, `, fields[column])
		}
		text.WriteString(promptOf(key) + "}\n")
	}
	return WriteFile(t, "log.jsonl", text.String())
}

// promptOf returns the fields of a prompt that starts with one of three shared blocks, has one to four of its own,
// and ends in a partial one.
func promptOf(key int) string {
	const blockTokens, partialTokens = 16, 9
	own := 1 + key%4
	ids := fmt.Sprint(key%3) + strings.Repeat(fmt.Sprint(", ", key), own+1)
	finish := []string{"stop", "tool_calls"}[key%2]
	return fmt.Sprintf(`"input_length": %d, "output_length": %d, "finish_reason": %q, "hash_ids": [%s]`,
		blockTokens*(1+own)+partialTokens, 10+key, finish, ids)
}
