package proxy

import (
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestAFloodOfWarningsIsCutAndSaysSo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log strings.Builder
		w := warningLimiter{logger: slog.New(slog.NewTextHandler(&log, nil))}
		for _, warnings := range []int{100, 3} {
			for range warnings {
				w.warn("fault")
			}
			time.Sleep(time.Minute)
		}
		if strings.Count(log.String(), "msg=fault") != 23 || strings.Count(log.String(), "left out") != 1 {
			t.Errorf("the log is\n%s", &log)
		}
	})
}
