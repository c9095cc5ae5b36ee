package proxy

import "testing"

func TestAWholeObjectsChecksumNeverGoesWithARange(t *testing.T) {
	for _, control := range []string{"max-age=3600", "no-cache", "no-store"} {
		for _, name := range []string{"X-Amz-Checksum-Crc32", "X-Amz-Checksum-Type", "X-Goog-Hash"} {
			o, n, data := startWithObject(t, Config{}, 3*kib, name, "whole", "Cache-Control", control)
			n.get("/a").want(t, 200, data).wantHeader(t, name, "whole")
			n.get("/a", "Range", "bytes=5-9").want(t, 206, data[5:10]).wantHeader(t, name, "")
			n.get("/a").want(t, 200, data).wantHeader(t, name, "whole")
			o.put("/b", 3*kib, name, "whole", "Cache-Control", control)
			n.get("/b", "Range", "bytes=0-1023").wantStatus(t, 206).wantHeader(t, name, "")
		}
	}
}
