package workload

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/trace"
)

func TestASubsetEqualsAFileOfItsRows(t *testing.T) {
	read := func(rows string) *trace.Trace {
		path := filepath.Join(t.TempDir(), "log.csv")
		if err := os.WriteFile(path, []byte("time,op,key,size,ttl\n"+rows), 0o600); err != nil {
			t.Fatal(err)
		}
		log, err := trace.ReadFile(path, trace.Options{Operations: "apply", TTL: "column", KeepKeys: true})
		if err != nil {
			t.Fatal(err)
		}
		return log
	}
	whole := read("1,get,a,5,9\n2,set,b,6000000000,8\n3,get,c,7,7\n4,get,a,5,6\n5,delete,b,8,5\n6,get,c,7,4\n")
	want := read("2,set,b,6000000000,8\n3,get,c,7,7\n5,delete,b,8,5\n6,get,c,7,4\n")
	got := Subset(whole, func(id uint32) bool { return !strings.HasPrefix(whole.Key(id), "a") })
	if got.Len() != want.Len() || got.Objects() != want.Objects() {
		t.Fatalf("got %d requests and %d objects", got.Len(), got.Objects())
	}
	row := func(t *trace.Trace, i int) [6]any {
		return [6]any{t.IDs()[i], t.Key(t.IDs()[i]), t.Size(i), t.Time(i), t.Operation(i), t.TTL(i)}
	}
	for i := range want.Len() {
		if row(got, i) != row(want, i) {
			t.Errorf("request %d is %v, want %v", i, row(got, i), row(want, i))
		}
	}
}
