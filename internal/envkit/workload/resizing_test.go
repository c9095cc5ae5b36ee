package workload

import (
	"strings"
	"testing"

	"github.com/cachegym/cachegym/trace"
)

func TestOnlyAReadCountsAsAChangeOfSize(t *testing.T) {
	const content = "op,key,size\nset,a,5\nget,a,5\nget,a,9\ndelete,a,\nget,a,2\nset,b,3\nset,b,4\n"
	log, err := trace.Read(strings.NewReader(content), trace.Options{Operations: "apply"})
	if err != nil {
		t.Fatal(err)
	}
	want := Resizing{Objects: 1, Largest: 9, Footprint: 13}
	for range 2 {
		if got := ResizingOf(log); got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
}
