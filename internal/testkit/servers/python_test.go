//go:build servers

package servers

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// python runs a script of testdata with the clients of requirements.txt, and returns what it prints. The script
// has an empty home, and none of the caller's keys, endpoints or proxies.
func python(t *testing.T, environment []string, script string, args ...string) []byte {
	t.Helper()
	args = append([]string{"-B", filepath.Join("testdata", script)}, args...)
	command := exec.CommandContext(t.Context(), os.Getenv("CACHEGYM_CLIENTS_PYTHON"), args...)
	own := []string{"HOME=" + t.TempDir(), "AWS_EC2_METADATA_DISABLED=true", "HF_HUB_DISABLE_TELEMETRY=1"}
	command.Env = append(own, environment...)
	command.Stderr = t.Output()
	out, err := command.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", command, err, out)
	}
	return out
}
