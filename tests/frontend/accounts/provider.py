"""A small OpenID Connect provider on this machine, which signs in whoever `claims` names."""

import base64
import hashlib
import json
import secrets
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

import jwt

CLIENT, SECRET = "coa", "the client's secret, which is long enough"


class Provider(HTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.claims, self.audience, self.challenges = {"sub": "1"}, CLIENT, {}
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def stop(self):
        self.shutdown()
        self.server_close()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        provider, (_, _, path, query, _) = self.server, urlsplit(self.path)
        if path == "/authorization":
            asked, code = dict(parse_qsl(query)), secrets.token_hex(8)
            provider.challenges[code] = asked["code_challenge"]
            self.reply(
                {}, 302, Location=f"{asked['redirect_uri']}?{urlencode({'code': code, 'state': asked['state']})}"
            )
        elif path == "/userinfo":
            self.reply(provider.claims)
        else:
            ends = {f"{name}_endpoint": f"{provider.url}/{name}" for name in ("authorization", "token", "userinfo")}
            self.reply(ends | {"issuer": provider.url, "jwks_uri": f"{provider.url}/keys"})

    def do_POST(self):
        provider = self.server
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        proof = base64.urlsafe_b64encode(hashlib.sha256(form["code_verifier"].encode()).digest()).rstrip(b"=")
        if provider.challenges.pop(form["code"], None) != proof.decode() or form["client_secret"] != SECRET:
            return self.reply({"error": "invalid_grant"}, 400)
        claims = provider.claims | {"iss": provider.url, "aud": provider.audience, "exp": int(time.time()) + 60}
        return self.reply({"access_token": "a token", "token_type": "Bearer", "id_token": jwt.encode(claims, SECRET)})

    def reply(self, data, status=200, **headers):
        self.send_response(status)
        for name, value in (headers | {"Content-Type": "application/json"}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(json.dumps(data).encode())

    def log_message(self, *arguments):
        pass
