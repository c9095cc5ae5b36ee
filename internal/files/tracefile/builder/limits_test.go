package builder_test

import (
	"errors"
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/testkit/envcheck"

	"github.com/cachegym/cachegym/internal/files/tracefile/builder"
	"github.com/cachegym/cachegym/trace"
)

func TestASmallFileOfTooManyRequestsIsRefusedBeforeItIsStored(t *testing.T) {
	// Each has 200 rows of 16 million requests.
	for _, c := range []struct {
		header, row string
		options     trace.Options
	}{
		{"", "%d 16000000 0 %[1]d\n", trace.Options{Format: "arc"}},
		{"key,op_count\n", "k%d,16000000\n", trace.Options{}},
		{"offset,size\n", "%d,16000000\n", trace.Options{BlockSize: 1}},
	} {
		content := c.header
		for i := range 200 {
			content += fmt.Sprintf(c.row, i)
		}
		path := envcheck.WriteFile(t, "trace", content)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, fileErr := trace.ReadFile(path, c.options)
		_, streamErr := trace.Read(strings.NewReader(content), c.options)
		runtime.ReadMemStats(&after)
		if !errors.Is(fileErr, builder.ErrTooLong) || !errors.Is(streamErr, builder.ErrTooLong) || after.TotalAlloc-before.TotalAlloc > 32<<20 {
			t.Errorf("%q: got %v and %v after %d bytes", c.row, fileErr, streamErr, after.TotalAlloc-before.TotalAlloc)
		}
		c.options.Limit = 1000
		if start, err := trace.ReadFile(path, c.options); err != nil || start.Len() != 1000 {
			t.Errorf("%q with a limit: got %v, %v", c.row, start, err)
		}
	}
}

func TestCountingAheadLeavesALongTraceAsItIs(t *testing.T) {
	got, err := trace.ReadFile(envcheck.WriteFile(t, "trace", "key,op_count\na,2200000\nb,1\n"), trace.Options{})
	if err != nil || got.Len() != 2_200_001 || got.Objects() != 2 {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestATraceThatOutgrowsTheMachineIsRefused(t *testing.T) {
	original := *builder.MachineMemory
	t.Cleanup(func() { *builder.MachineMemory = original })
	*builder.MachineMemory = func() int64 { return 8 << 20 }
	_, err := trace.Read(strings.NewReader("key,op_count\na,3000000\n"), trace.Options{})
	if err == nil || !strings.Contains(err.Error(), "8 MiB of memory; read its start with --limit, or a share of its keys with --sample") {
		t.Errorf("got %v", err)
	}
}
