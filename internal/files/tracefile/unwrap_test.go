package tracefile_test

import (
	"fmt"
	"strings"
	"testing"
)

func inDocker(text, stream string) string {
	return fmt.Sprintf(`{"log":%q,"stream":%q,"time":"2024-05-14T10:00:00.1Z"}`, text, stream)
}

func withPrefix(prefix string) func(string) string {
	return func(line string) string { return prefix + line }
}

const criTime = "2024-05-14T10:00:00.123456789Z "

var wrappers = map[string]func(line string) string{
	"Docker":             func(line string) string { return inDocker(line+"\n", "stdout") },
	"Kubernetes":         withPrefix(criTime + "stdout F "),
	"Compose":            withPrefix("web-1  | "),
	"Compose in colour":  withPrefix("\x1b[36mweb_1  |\x1b[0m "),
	"Compose with times": withPrefix("web-1  | " + criTime),
	"kubectl":            withPrefix("[pod/web-5d9/nginx] "),
	"syslog":             withPrefix("May 14 10:00:00 lb.example.org nginx[9]: "),
	"a collector":        func(line string) string { return fmt.Sprintf(`{"message":%q,"log":{"file":{"path":"/a.log"}}}`, line) },
}

func wrapped(content string, wrap func(string) string) (all string) {
	for line := range strings.Lines(content) {
		all += wrap(strings.TrimSuffix(line, "\n")) + "\n"
	}
	return all
}

func wrappedMeanings() map[string]meaning {
	first := fmt.Sprintf(accessRow, sites[0], paths[0])
	second := fmt.Sprintf(accessRow, sites[1], paths[0])
	all := map[string]meaning{
		"Docker's pieces": {
			content: lines(inDocker(first+"\n", "stdout"), inDocker(second[:20], "stdout"), inDocker(first+"\n", "stderr"),
				inDocker(second[20:]+"\n", "stdout")),
			want: "0:5 0:5 1:5",
		},
		"Kubernetes' pieces": {
			content: lines(criTime+"stdout P "+first[:30], criTime+"stdout F "+first[30:], criTime+"stdout F "+second),
			want:    "0:5 1:5",
		},
		"other messages": {
			content: wrapped(lines("/docker-entrypoint.sh: ready", first, second), wrappers["Docker"]),
			want:    "0:5 1:5", warning: `there are 1, and the first is line 1: "/docker-entrypoint.sh`,
		},
		"two replicas": {content: lines("web-1 | "+first, "web-2 | "+first), want: "0:5 0:5"},
		"two services": {content: lines("web-1 | "+first, "app-1 | "+first), want: "0:5 0:5", warning: "several services"},
		"two files": {
			content: lines("/log/a.org.access.log:"+first, "/log/b.org.access.log:"+first), want: "0:5 0:5", warning: "several services or files",
		},
		"a rotated file": {content: lines("access.log:"+first, "access.log.1:"+first), want: "0:5 0:5"},
		"two files of a collector": {
			content: wrappers["a collector"](first) + "\n" + strings.Replace(wrappers["a collector"](first), "/a.log", "/b.log", 1),
			want:    "0:5 0:5", warning: `("/a", "/b")`,
		},
		"a message beside a key": {content: lines(`{"message":"x","url":"/a"}`, `{"message":"x","url":"/b"}`), want: "0 1"},
	}
	for name, wrap := range wrappers {
		all["an access log in "+name] = meaning{content: wrapped(twoParts("", accessRow, sites, paths), wrap), want: fourOfFive}
	}
	for _, name := range []string{"Docker", "Kubernetes", "Compose"} {
		content := twoParts("", `{"host":%q,"url":%q,"bytes":5}`, sites, paths)
		all["JSON in "+name] = meaning{content: wrapped(content, wrappers[name]), want: fourOfFive}
	}
	return all
}

func TestAWrappedLogReadsAsThePlainOne(t *testing.T) { checkMeanings(t, wrappedMeanings()) }

func serverMeanings() map[string]meaning {
	const haproxy = `10.0.0.1:33 [14/May/2024:10:00:00.655] in~ web/s1 10/0/30/69/109 200 5 - - ---- 1/1/1/1/0 0/0 `
	all := map[string]meaning{
		"HAProxy, with and without TLS": {
			content: lines(haproxy+`"GET /x HTTP/1.1"`, haproxy+`"GET https://a.org/x HTTP/2.0" 0/0/0/0/0 a.org/TLSv1.3/AES`),
			want:    "0:5 0:5",
		},
		"HAProxy's port": {
			content: lines(haproxy+`"GET /x HTTP/1.1" 0/0/0/0/0 a.org/TLSv1.3/AES`, haproxy+`"GET https://a.org:8443/x HTTP/2.0"`),
			want:    "0:5 0:5",
		},
		"blkparse -s": {
			content: lines("  8,0 3 1 0.000000100 697 Q R 8 + 16 [Web Content]", "  8,0 3 2 0.000000200 697 Q R 8 + 16 [a]", "",
				"Web Content (697)", " Reads Queued: 2, 16KiB\t Writes Queued: 0, 0KiB", " Allocation wait: 0\t Allocation wait: 0",
				"fio (698, ...)", " Reads Queued: 0, 0KiB\t Writes Queued: 0, 0KiB", " Completion wait: 0\t Completion wait: 0"),
			want: "0:8192 0:8192",
		},
	}
	for name, row := range map[string]string{
		"Envoy": `[2024-05-14T10:00:00.120Z] "GET %[2]s HTTP/1.1" 200 - 7 5 25 24 "-" "a b" "id" %[1]q "10.0.0.4:80"`,
		"Istio": `[2024-05-14T10:00:00.120Z] "GET %[2]s HTTP/2" 200 - via_upstream - "-" 7 5 25 24 "-" "a b" "id" %[1]q ` +
			`"10.0.0.4:80" outbound|80||web 10.0.0.1:4 10.0.0.2:80 10.0.0.1:5 - default`,
		"HAProxy's TLS":           haproxy + `"GET %[2]s HTTP/1.1" 0/0000000000000000/0/0/0 %[1]s/TLSv1.3/TLS_AES_256_GCM_SHA384`,
		"HAProxy's captured host": haproxy + `{%s|curl} "GET %s HTTP/1.1"`,
	} {
		all[name] = meaning{content: twoParts("", row, sites, paths), want: fourOfFive}
	}
	const combined = `::1 - - [14/May/2024:10:00:00 +0000] "GET %[2]s HTTP/1.1" 200 5 "-" "a b" 300 `
	for name, end := range map[string]string{
		"ingress-nginx": "0.002 [default-%[1]s-80] [] 10.0.0.3:80 5 0.002 200 a6ce", "Traefik": `"%[1]s@docker" "http://10.0.0.3:80" 2ms`,
	} {
		all[name] = meaning{content: twoParts("", combined+end, disks, paths), want: fourOfFive}
	}
	return all
}

func TestServersLogsAreRead(t *testing.T) { checkMeanings(t, serverMeanings()) }
