package trace

import (
	"math"
	"strings"
	"testing"
)

func TestSummary(t *testing.T) {
	small, _ := Read(strings.NewReader("time,id,size\n1,7,1000\n2,9,1024\n3,7,1000\n4,5,30\n"), Options{})
	s := small.Summary()
	if s.Bytes != 3054 || s.Footprint != 2054 || s.OneHitShare != 2.0/3 || s.UnavoidableMissRatio != 0.75 {
		t.Errorf("got %+v", s)
	}
	for _, exponent := range []float64{0.6, 1, 1.4} {
		generated, _ := Zipf{Requests: 100_000, Objects: 20_000, Exponent: exponent}.Generate(1)
		if got := generated.Summary().ZipfExponent; math.Abs(got-exponent) > 0.05 {
			t.Errorf("the exponent %v was fitted as %v", exponent, got)
		}
	}
}

func TestSummaryCountsTheReads(t *testing.T) {
	content := "op,key,size\nset,a,5\nget,a,5\nget,a,9\ndelete,a,\nget,a,2\nset,b,3\nset,b,4\n"
	got, err := Read(strings.NewReader(content), Options{Operations: "apply"})
	if err != nil {
		t.Fatal(err)
	}
	s := got.Summary()
	if s.Requests != 3 || s.Writes != 3 || s.Deletes != 1 || s.Bytes != 16 || s.UnavoidableMissRatio != 1.0/3 {
		t.Errorf("got %+v", s)
	}
}
