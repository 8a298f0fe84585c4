package fetch

import (
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

func TestMain(m *testing.M) {
	firstWait = time.Millisecond
	m.Run()
}

func TestOnlyFailuresThatMayPassAreTriedAgain(t *testing.T) {
	for _, c := range []struct {
		statuses []int // 0 breaks the connection
		requests int32
		want     string
	}{
		{[]int{503, 0, 429, 200}, 4, ""},
		{[]int{404}, 1, "404"},
		{[]int{500, 500, 500, 500, 500}, 5, "each of 5 attempts"},
	} {
		var requests atomic.Int32
		host := serve(t, func(w http.ResponseWriter, _ *http.Request) {
			status := c.statuses[requests.Add(1)-1]
			if status == 0 {
				panic(http.ErrAbortHandler)
			}
			w.WriteHeader(status)
			_, _ = io.WriteString(w, "abc")
		})
		_, err := abc.Download(t.Context(), host, t.TempDir())
		if requests.Load() != c.requests || (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%v: %d requests, and %v", c.statuses, requests.Load(), err)
		}
	}
}

// The clock is virtual.
func TestRetryAfterIsHonouredInSecondsAndAsADate(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for after, want := range map[string]time.Duration{"7": 7 * time.Second, "date": 90 * time.Second, "3600": 0} {
			began, attempts := time.Now(), 0
			if after == "date" {
				after = began.Add(want).UTC().Format(http.TimeFormat)
			}
			err := retry(t.Context(), func() error {
				attempts++
				if attempts > 1 {
					return nil
				}
				return refusalOf(&http.Response{StatusCode: http.StatusTooManyRequests, Header: http.Header{"Retry-After": {after}}})
			})
			if time.Since(began) != want || (err != nil) != (want == 0) {
				t.Errorf("%s: waited %v: %v", after, time.Since(began), err)
			}
		}
	})
}
