export const PASSWORD = 'a made-up password';

/** A browser's cookie and CSRF token, without the browser. */
export class Visitor {
  cookie = '';
  csrf = '';

  constructor(url) {
    this.url = url;
  }

  async request(path, { headers, ...options } = {}) {
    const response = await fetch(this.url + path, {
      redirect: 'manual',
      headers: { cookie: this.cookie, ...headers },
      ...options,
    });
    this.cookie =
      response.headers
        .getSetCookie()
        .find((it) => it.startsWith('session='))
        ?.split(';')[0] ?? this.cookie;
    const text = await response.text();
    this.csrf = /name="csrf" value="([^"]+)"/.exec(text)?.[1] ?? this.csrf;
    return { status: response.status, headers: response.headers, location: response.headers.get('location'), text };
  }

  post(path, fields = {}, headers = {}) {
    const body = new FormData();
    for (const [name, value] of Object.entries({ csrf: this.csrf, ...fields })) body.set(name, value);
    return this.request(path, { method: 'POST', body, headers });
  }

  async signIn(name, password = PASSWORD, fields = {}) {
    await this.request('/sign-in');
    const response = await this.post('/sign-in', { name, password, ...fields });
    await this.request('/reports');
    return response;
  }
}
