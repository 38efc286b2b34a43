// A site on Gorilla's libraries, for interop.test.ts. It prints its address, and ends when its input does.
package main

import (
	"encoding/gob"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os"
	"time"

	"github.com/boj/redistore"
	scrypt "github.com/elithrar/simple-scrypt"
	"github.com/gorilla/csrf"
	"github.com/gorilla/mux"
	"github.com/gorilla/sessions"
)

type Person struct {
	Name string
	Age  int
}

type key string
type slot struct{ N int }

var (
	directory = flag.String("directory", "", "where FilesystemStore keeps sessions")
	redis     = flag.String("redis", "", "the address of Redis")
	current   = [][]byte{[]byte("the current hash key"), []byte("current block 16")}
	retired   = [][]byte{[]byte("the retired hash key"), nil}
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Panic(err)
	}
	return value
}

func openStores(keys [][]byte) map[string]sessions.Store {
	stores := map[string]sessions.Store{
		"cookie": sessions.NewCookieStore(keys...),
		"file":   sessions.NewFilesystemStore(*directory, keys...),
	}
	if *redis != "" {
		stores["redis"] = must(redistore.NewRediStore(2, "tcp", *redis, "", keys...))
		asJSON := must(redistore.NewRediStore(2, "tcp", *redis, "", keys...))
		asJSON.SetSerializer(redistore.JSONSerializer{})
		asJSON.SetKeyPrefix("json:")
		stores["json"] = asJSON
	}
	return stores
}

// Each action gives its answer, and whether to save.
var actions = map[string]func(*sessions.Session, *http.Request) (any, bool){
	"login": func(s *sessions.Session, _ *http.Request) (any, bool) {
		s.Values["user"], s.Values["id"], s.Values["visits"] = "Zoë", int64(42), 1
		return nil, true
	},
	"unusual": func(s *sessions.Session, _ *http.Request) (any, bool) {
		for k, v := range map[any]any{
			7: uint8(200), "7": "text", key("role"): "admin", slot{1}: 1, slot{2}: 2, "#": true, "nothing": nil,
			"big": int64(1<<63 - 1), "ratio": float32(2), "raw": []byte{0, 255}, "latin": "\xe9",
			"person": &Person{Name: "Ada"}, "odd": map[string]any{"__proto__": 1},
			"at": time.Date(2024, 2, 29, 12, 30, 5, 123456789, time.FixedZone("", 7200)),
		} {
			s.Values[k] = v
		}
		return nil, true
	},
	"dump": func(s *sessions.Session, _ *http.Request) (any, bool) {
		values := map[string]string{}
		for k, v := range s.Values {
			values[fmt.Sprintf("%T %v", k, k)] = fmt.Sprintf("%T %+q", v, fmt.Sprint(v))
		}
		return values, false
	},
	"assert": func(s *sessions.Session, _ *http.Request) (any, bool) {
		v := s.Values
		return []any{v["user"].(string), v["id"].(int64), v["visits"].(int), v["person"].(*Person)}, false
	},
	"flash": func(s *sessions.Session, r *http.Request) (any, bool) {
		s.AddFlash(r.FormValue("message"), r.Form["kind"]...)
		return nil, true
	},
	"flashes": func(s *sessions.Session, r *http.Request) (any, bool) {
		return s.Flashes(r.URL.Query()["kind"]...), true
	},
	"logout": func(s *sessions.Session, _ *http.Request) (any, bool) {
		s.Options.MaxAge = -1
		return nil, true
	},
}

func main() {
	flag.Parse()
	for _, value := range []any{&Person{}, key(""), slot{}, time.Time{}, map[string]any{}} {
		gob.Register(value)
	}
	stores := map[string]map[string]sessions.Store{"": openStores(current), "retired": openStores(retired)}

	router := mux.NewRouter()
	router.HandleFunc("/session/{store}/{action}", func(w http.ResponseWriter, r *http.Request) {
		// As is usual, a session that cannot be read is a new one.
		session, _ := stores[r.FormValue("keys")][mux.Vars(r)["store"]].Get(r, "app")
		answer, save := actions[mux.Vars(r)["action"]](session, r)
		if save {
			must(0, session.Save(r, w))
		}
		json.NewEncoder(w).Encode(answer)
	})
	router.HandleFunc("/parse-cookie", func(w http.ResponseWriter, r *http.Request) {
		response := http.Response{Header: http.Header{"Set-Cookie": {r.FormValue("line")}}}
		json.NewEncoder(w).Encode(response.Cookies()[0])
	})
	router.HandleFunc("/hash", func(w http.ResponseWriter, r *http.Request) {
		hash := must(scrypt.GenerateFromPassword([]byte(r.FormValue("password")), scrypt.DefaultParams))
		json.NewEncoder(w).Encode(string(hash))
	})
	router.HandleFunc("/verify", func(w http.ResponseWriter, r *http.Request) {
		err := scrypt.CompareHashAndPassword([]byte(r.FormValue("hash")), []byte(r.FormValue("password")))
		json.NewEncoder(w).Encode(err == nil)
	})
	protect := csrf.Protect([]byte("a CSRF key of thirty-two bytes.."), csrf.Path("/"))
	router.Handle("/form", protect(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprint(w, csrf.TemplateField(r))
	})))

	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	fmt.Printf("http://%s", listener.Addr())
	go http.Serve(listener, router)
	io.Copy(io.Discard, os.Stdin)
}
