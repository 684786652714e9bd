release: floorbook prepare
web: floorbook web --port ${PORT:-8000}
fix: floorbook fix --port ${FIX_PORT:-9878}
engine: floorbook worker engine
office: floorbook worker office
beat: floorbook beat
