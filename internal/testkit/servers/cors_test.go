//go:build servers

package servers

import (
	"net/http"
	"net/url"
	"testing"
)

const corsRules = `<CORSConfiguration>
<CORSRule><AllowedOrigin>https://a.example</AllowedOrigin><AllowedMethod>GET</AllowedMethod>
<AllowedHeader>*</AllowedHeader><ExposeHeader>Content-Range</ExposeHeader></CORSRule>
<CORSRule><AllowedOrigin>https://b.example</AllowedOrigin><AllowedMethod>GET</AllowedMethod></CORSRule>
</CORSConfiguration>`

func preflight(address, site string) http.Header {
	request := must(http.NewRequest(http.MethodOptions, address, nil))
	request.Header.Set("Origin", site)
	request.Header.Set("Access-Control-Request-Method", "GET")
	request.Header.Set("Access-Control-Request-Headers", "authorization,range")
	response, err := http.DefaultClient.Do(request)
	check(err)
	check(response.Body.Close())
	return response.Header
}

// The object is first cached for a client that is not a browser.
func testBucketCORS(t *testing.T, endpoint string, blob []byte) {
	putS3WithQuery(endpoint, "/lake", "?cors", []byte(corsRules))
	name := url.PathEscape(blobKey[len("data/"):])
	for folder, flags := range map[string][]string{"/": nil, "/lake/data/": {"--s3-api"}} {
		origin := startMeter(t, endpoint)
		address := startBucketNode(t, origin.url, append(flags, "--token", clientToken, "--lifetime", "1h")...).URL() + folder + name
		get(address, "Authorization", "Bearer "+clientToken)
		origin.sent.Store(0)
		for _, most := range []int64{4 << 10, 0} {
			for site, want := range map[string][2]string{
				"https://a.example": {"https://a.example", "Content-Range"}, "https://b.example": {"https://b.example", ""}, "https://c.example": {},
			} {
				_, header, body := get(address, "Authorization", "Bearer "+clientToken, "Origin", site, "Range", "bytes=0-1999999")
				wantBytes(t, "the range", body, blob[:2000000])
				if got := [2]string{header.Get("Access-Control-Allow-Origin"), header.Get("Access-Control-Expose-Headers")}; got != want {
					t.Errorf("%s got %q; want %q", site, got, want)
				}
				direct, through := preflight(endpoint+"/lake/data/"+name, site), preflight(address, site)
				for _, field := range []string{"Access-Control-Allow-Origin", "Access-Control-Allow-Methods", "Access-Control-Allow-Headers"} {
					if through.Get(field) != direct.Get(field) || site == "https://a.example" && through.Get(field) == "" {
						t.Errorf("the preflight of %s got %v, and from Ceph itself %v", site, through, direct)
					}
				}
			}
			if sent := origin.sent.Swap(0); sent > most {
				t.Errorf("the origin sent %d bytes; want at most %d", sent, most)
			}
		}
	}
}
