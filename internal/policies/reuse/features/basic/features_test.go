package basic

import (
	"testing"
	"unsafe"

	"pgregory.net/rapid"

	"github.com/cachegym/cachegym/internal/policies/reuse/traffic"
)

func TestTheTimelineEqualsAMap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var line timeline
		line.fit(1)
		first := rapid.Int64Range(1, 1<<33).Draw(t, "first")
		now := first - 1
		marks := map[int64]uint8{}
		t.Repeat(map[string]func(*rapid.T){
			"push": func(t *rapid.T) {
				for range rapid.IntRange(1, 9).Draw(t, "requests") {
					now++
					marks[now] = rapid.Uint8Range(0, traffic.Classes-1).Draw(t, "class")
					line.push(now, marks[now])
				}
			},
			"erase": func(t *rapid.T) {
				from := rapid.Int64Range(first, max(first, now)).Draw(t, "from")
				for time := from; time < from+9; time++ {
					if _, marked := marks[time]; marked {
						delete(marks, time)
						line.erase(time)
					}
				}
			},
			"grow": func(t *rapid.T) { line.fit(rapid.IntRange(1, 4).Draw(t, "records")) },
			"": func(t *rapid.T) {
				for time := first - 3; time <= now && now >= first; time++ {
					class, marked := line.classAt(time)
					want, wantMarked := marks[time]
					if marked != wantMarked || marked && class != want {
						t.Fatalf("time %d has %d, %v; want %d, %v", time, class, marked, want, wantMarked)
					}
				}
				if len(line.older)/2 > len(marks) {
					t.Fatalf("%d old entries for %d marks", len(line.older), len(marks))
				}
			},
		})
	})
}

func TestARecordFillsTwoCacheLines(t *testing.T) {
	if unsafe.Sizeof(record{}) != 128 {
		t.Errorf("it has %d bytes, and the package comment says 128", unsafe.Sizeof(record{}))
	}
}
