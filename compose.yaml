# bepcore at https://SERVER/bepcore/, behind a password. docs/deployment.md says what to put in deploy/secrets.
services:
  bepcore:
    build: .
    image: bepcore
    restart: unless-stopped
    init: true
    read_only: true
    tmpfs: ["/tmp:size=64m"]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    mem_limit: 6g
    memswap_limit: 6g  # no swap, so patient data never reaches a disk
    pids_limit: 1024
    networks: [inside]
    environment:
      STREAMLIT_SERVER_BASE_URL_PATH: bepcore
      BEPCORE_WORKERS: ${BEPCORE_WORKERS:-6}  # as many as 6 GB can hold beside the server

  proxy:
    image: nginx:stable-alpine
    restart: unless-stopped
    depends_on:
      bepcore:
        condition: service_healthy
        restart: true
    read_only: true
    tmpfs: ["/tmp:size=128m"]
    security_opt: ["no-new-privileges:true"]
    mem_limit: 256m
    memswap_limit: 256m  # uploads pass through it
    networks: [inside, outside]
    ports: ["443:8443"]
    volumes:
      - ./deploy/nginx.conf:/etc/nginx/nginx.conf:ro
      - ./deploy/secrets:/etc/nginx/secrets:ro

networks:
  inside:
    internal: true  # no route to anywhere else
  outside: {}
